import type { ChildPath, Command, Setup, TreeLine } from './protocol.js';

/** What the page's script lends to its parts. */
export interface PageTools {
  readonly setup: Setup;
  readonly find: <T extends HTMLElement = HTMLButtonElement>(id: string) => T;
  readonly make: (tag: string, className: string, ...children: (Node | string)[]) => HTMLElement;
  /** The address of a route, for this machine unless `child` is among the parameters. */
  readonly urlOf: (route: string, parameters?: Record<string, unknown>) => string;
  /** Sends a command with the payload that has been typed. */
  readonly sendWithPayload: (what: string, command: Command) => void;
  readonly complain: (text: string) => void;
}

/**
 * The way up to the root, and the tree of children. Gives the function that brings the tree up to date.
 * It is sent to the browser as its own source text, so it may use nothing outside itself.
 */
export function showFamily({
  setup,
  find,
  make,
  urlOf,
  sendWithPayload,
  complain,
}: PageTools): () => Promise<void> {
  const pages = setup.sets.map(() => 0);
  let items = new Map<string, HTMLElement>();
  const count = (number: number): string => number.toLocaleString('en');

  const linkTo = (child: ChildPath, text: string): HTMLElement =>
    Object.assign(make('a', '', text), { href: urlOf('/', { child }) });

  function pager(text: string, set: string, by: number): HTMLElement {
    const button = make('button', '', by < 0 ? '‹' : '›');
    button.title = button.ariaLabel = `${text} ${set}`;
    button.onclick = () => {
      pages[setup.sets.indexOf(set)] += by;
      void refresh();
    };
    return button;
  }

  function itemOf(line: TreeLine): HTMLElement {
    const item = make('li', line.kind);
    item.style.paddingLeft = `${String(line.path.length * 20 - (line.kind === 'child' ? 10 : 0))}px`;
    if (line.kind === 'child') {
      item.append(linkTo([...setup.path, ...line.path], line.path.at(-1)?.[1] || '""'), make('span', 'note'));
    } else {
      item.append(make('strong', '', line.id), make('span', 'note'));
      if (line.path.length === 0) item.append(pager('Previous', line.id, -1), pager('Next', line.id, 1));
    }
    return item;
  }

  function noteOf(line: TreeLine): string {
    if (line.kind === 'child') return line.standing;
    const first = line.page * setup.pageSize;
    const isPart = line.listed > 0 && line.listed < line.size;
    return `${isPart ? `${count(first + 1)}–${count(first + line.listed)} of ` : ''}${count(line.size)} ${line.machine}`;
  }

  /** Lines that stay are left in place, so that they keep the focus and a click under way. */
  function show(lines: TreeLine[]): void {
    const earlier = items;
    items = new Map();
    for (const line of lines) {
      const key = JSON.stringify([line.path, line.kind === 'set' && line.id]);
      const item = earlier.get(key) ?? itemOf(line);
      items.set(key, item);
      if (item.children[1].textContent !== noteOf(line)) item.children[1].textContent = noteOf(line);
      if (line.kind === 'child' || line.path.length > 0) continue;
      pages[setup.sets.indexOf(line.id)] = line.page;
      const [previous, next] = item.querySelectorAll('button');
      previous.hidden = next.hidden = line.size <= setup.pageSize;
      previous.disabled = line.page === 0;
      next.disabled = (line.page + 1) * setup.pageSize >= line.size;
    }
    for (const [key, item] of earlier) if (!items.has(key)) item.remove();
    const tree = find('tree');
    [...items.values()].forEach((item, index) => {
      if (tree.children[index] !== item) tree.insertBefore(item, tree.children.item(index));
    });
  }

  let latest = 0;
  async function refresh(): Promise<void> {
    const mine = ++latest;
    try {
      const lines = (await (await fetch(urlOf('/children', { pages }))).json()) as TreeLine[];
      if (mine === latest) show(lines);
    } catch {
      // The page says so when the program has gone.
    }
  }

  const chosen = (): [string, string] => [
    setup.sets[find<HTMLSelectElement>('set').selectedIndex],
    find('key').value,
  ];
  async function open(): Promise<void> {
    const url = urlOf('/', { child: [...setup.path, chosen()] });
    const response = await fetch(url);
    if (response.ok) location.assign(url);
    else complain(await response.text());
  }

  setup.path.forEach((_, depth) => {
    const text = depth === 0 ? setup.rootName : setup.path[depth - 1].join(' ');
    find('above').append(linkTo(setup.path.slice(0, depth), text), ' › ');
  });
  find('above').append(setup.path.at(-1)?.join(' ') ?? '');
  find('family').hidden = setup.sets.length === 0;
  find('set').append(...setup.sets.map((id) => make('option', '', id)));
  find('open').onclick = () => open().catch(() => complain('The program does not answer.'));
  find('key').onkeydown = ({ key }) => {
    if (key === 'Enter') find('open').click();
  };
  find('spawn').hidden = setup.readOnly;
  find('spawn').onclick = () => {
    const [set, key] = chosen();
    if (key) sendWithPayload(key, { do: 'spawn', set, key });
    else complain('Give the child a key. The payload is its input.');
  };
  return refresh;
}
