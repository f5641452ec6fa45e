import type { showPicture } from './browser-picture.js';
import type { showFamily } from './browser-tree.js';
import type { Command, NamedText, Setup, StepRecord, Update } from './protocol.js';

/**
 * The page's script. It is sent to the browser as its own source text, so it may use nothing outside itself.
 * All that it shows goes in as text, never as HTML.
 */
export function runPage(picture: typeof showPicture, family: typeof showFamily): void {
  const find = <T extends HTMLElement = HTMLButtonElement>(id: string): T => document.getElementById(id) as T;
  const setup = JSON.parse(find<HTMLDataElement>('setup').value) as Setup;
  const log = find('log');
  const timeFormat = new Intl.DateTimeFormat('en-GB', {
    hour: '2-digit',
    minute: '2-digit',
    second: '2-digit',
    fractionalSecondDigits: 3,
  });

  let now: Update | undefined;
  let connected = false;
  /** The steps in the list, oldest first, and those that wait for room while an earlier one is viewed. */
  const listed: { step: StepRecord; item: HTMLElement }[] = [];
  let pending: StepRecord[] = [];
  let newest: StepRecord | undefined;
  let viewed: (typeof listed)[number] | undefined;
  let problem = '';
  let showing: number | undefined;

  function make(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
    const element = document.createElement(tag);
    element.className = className;
    element.append(...children);
    return element;
  }

  /** Leaves the same text alone, so that a screen reader does not say it again. */
  function write(id: string, text: string): void {
    if (find(id).textContent !== text) find(id).textContent = text;
  }

  function urlOf(route: string, parameters: Record<string, unknown> = {}): string {
    const query = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(parameters)) query.set(name, JSON.stringify(value));
    return `${route}?${String(query)}`;
  }

  function complain(text: string): void {
    problem = text;
    show();
  }

  /** Leaves the same values alone, so that they can be selected and copied. */
  function listValues(id: string, values: readonly NamedText[]): void {
    const list = find(id);
    const texts = values.flat();
    while (list.children.length > texts.length) list.lastChild?.remove();
    texts.forEach((text, index) => {
      const item = list.children.item(index) ?? list.appendChild(make(index % 2 ? 'dd' : 'dt', ''));
      if (item.textContent !== text) item.textContent = text;
    });
    if (values.length > 0) find('values').hidden = false;
  }

  function itemOf(step: StepRecord): HTMLElement {
    const rowText = (row: number): string => setup.rows[row] ?? 'a row';
    const head = [
      make('span', 'number', String(step.number)),
      make('strong', '', step.event),
      make('span', `pill ${step.outcome}`, step.outcome),
      make('time', '', timeFormat.format(step.time)),
    ];
    const notes = [
      ...(step.deferredBy === undefined ? [] : [`Deferred by ${step.deferredBy || 'the machine'}`]),
      ...(step.omitted > 0 ? [`and ${String(step.omitted)} more`] : []),
      `${step.status === 'running' ? 'In' : `Now ${step.status}${step.active.length > 0 ? ' in' : ''}`} ${step.active.join(', ')}`,
    ];
    return make(
      'button',
      '',
      make('span', 'head', ...head),
      ...(step.payload === undefined ? [] : [make('code', '', step.payload)]),
      ...step.refused.map(({ row, guard }) => make('span', 'refusal', `${guard} refused ${rowText(row)}`)),
      ...step.taken.map((row) => make('span', '', rowText(row))),
      ...step.emitted.map(([event, payload]) =>
        make('span', 'emission', `Emitted ${event} `, make('code', '', payload)),
      ),
      ...step.errors.map((error) => make('span', 'error', error)),
      ...notes.map((note) => make('span', 'note', note)),
    );
  }

  /** The list does not drop the past from under a reader who is looking at it. */
  function listPending(): void {
    for (const step of pending.splice(0, viewed ? setup.maxSteps - listed.length : pending.length)) {
      const entry = { step, item: itemOf(step) };
      entry.item.onclick = () => {
        view(entry);
      };
      listed.push(entry);
      log.prepend(make('li', '', entry.item));
    }
    for (const { item } of listed.splice(0, listed.length - setup.maxSteps)) item.parentElement?.remove();
  }

  async function send(command: Command): Promise<void> {
    try {
      const response = await fetch(urlOf('/commands'), {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(command),
      });
      problem = await response.text();
    } catch {
      problem = 'The program does not answer.';
    }
    show();
    if (hasFamily()) void refreshTree();
  }

  function sendWithPayload(what: string, command: Command): void {
    const text = find<HTMLTextAreaElement>('payload').value.trim();
    try {
      void send({ ...command, ...(text && { payload: JSON.parse(text) as unknown }) });
    } catch (error) {
      complain(`${what} was not sent, because the payload is not JSON: ${(error as Error).message}`);
    }
  }

  function buttonFor(verb: 'send' | 'emit', event: string): HTMLButtonElement {
    const button = make('button', '', event) as HTMLButtonElement;
    button.onclick = () => sendWithPayload(event, { do: verb, event });
    return button;
  }

  const buttons = setup.events.map((event) => ({ event, button: buttonFor('send', event) }));
  find('emits').append(...setup.emits.map((event) => buttonFor('emit', event)));
  find('outward').hidden = setup.emits.length === 0;

  const tools = { setup, find, make, urlOf, sendWithPayload, complain };
  const light = picture(tools);
  const refreshTree = family(tools);
  const hasFamily = (): boolean => setup.sets.length > 0 && connected && now?.status === 'running';
  // A child's step is none of its parent's, so no update tells of it.
  setInterval(() => {
    if (hasFamily() && !document.hidden) void refreshTree();
  }, 500);

  /** Moves only the buttons that have to move, so that the others keep the focus and a click under way. */
  function placeButtons({ permitted, status }: Update): void {
    const last = new Map<HTMLElement, HTMLElement>();
    const allowed = new Set(permitted);
    for (const { event, button } of buttons) {
      const group = find(allowed.has(event) ? 'permitted' : 'others');
      if (button.parentElement !== group)
        group.insertBefore(
          button,
          last.has(group) ? (last.get(group)?.nextSibling ?? null) : group.firstChild,
        );
      last.set(group, button);
      button.disabled = status !== 'running';
    }
    find('rest').hidden = !last.has(find('others'));
  }

  function showControls(update: Update): void {
    const running = update.status === 'running';
    placeButtons(update);
    find('controls').hidden = setup.readOnly;
    find('controls').disabled = !connected || viewed !== undefined;
    find('start').hidden = running || setup.path.length > 0;
    find('spawn').disabled = !running || find('controls').disabled;
    find('stop').hidden = !running;
    find('tick').hidden = !running || !setup.ticks;
    find('step').hidden = !update.canStep;
    write('waiting', update.waiting > 0 ? `${String(update.waiting)} waiting` : '');
    write('problem', connected ? problem : 'The program has ended, or has closed the inspector.');
  }

  function show(): void {
    clearTimeout(showing);
    showing = undefined;
    if (!now) return;
    listPending();
    showControls(now);
    const position = viewed?.step ?? now;
    const status = connected || viewed ? position.status : 'disconnected';
    light(position.active, (viewed?.step ?? newest)?.taken ?? []);
    document.body.classList.toggle('past', viewed !== undefined);
    find('status').className = `pill ${status}`;
    write('status', status);
    write('active', position.active.join(', '));
    listValues('data', position.data);
    listValues('fields', viewed ? [] : now.fields);
    find('fieldless').hidden = !viewed || now.fields.length === 0;
    write('banner', viewed ? `Viewing the machine as it was after step ${String(viewed.step.number)}` : '');
    const total = newest?.number ?? 0;
    write('count', total > listed.length ? `${String(listed.length)} of ${String(total)}` : String(total));
    find('earlier').disabled = viewed ? viewed === listed[0] : listed.length < 2;
    find('later').disabled = find('live').disabled = !viewed;
  }

  /** Shows the machine as a step left it, or without one as it is now. */
  function view(entry?: (typeof listed)[number]): void {
    viewed?.item.removeAttribute('aria-current');
    viewed = entry;
    viewed?.item.setAttribute('aria-current', 'true');
    show();
    if (viewed) viewed.item.scrollIntoView({ block: 'nearest' });
    else log.scrollTop = 0;
  }

  function move(by: number): void {
    const entry = listed[(viewed ? listed.indexOf(viewed) : listed.length - 1) + by] as typeof viewed;
    view(entry?.step === newest ? undefined : entry);
  }

  for (const name of ['start', 'stop', 'tick', 'step'] as const)
    find(name).onclick = () => send({ do: name });
  find('earlier').onclick = () => move(-1);
  find('later').onclick = () => move(1);
  find('live').onclick = () => view();
  const shortcuts = new Map([
    ['ArrowLeft', 'earlier'],
    ['ArrowRight', 'later'],
    ['Escape', 'live'],
  ]);
  document.onkeydown = ({ key, target, altKey, metaKey }) => {
    const id = shortcuts.get(key);
    if (id && !altKey && !metaKey && !(target as Element).matches('textarea, input, select'))
      find(id).click();
  };

  const updates = new EventSource(urlOf('/updates'));
  updates.onmessage = ({ data }: MessageEvent<string>) => {
    const status = now?.status;
    now = JSON.parse(data) as Update;
    if (now.status !== status && setup.sets.length > 0) void refreshTree();
    connected = true;
    // After a break in the connection, the server sends all that it has again.
    const fresh = now.steps.filter(({ number }) => number > (newest?.number ?? 0));
    pending = pending.concat(fresh).slice(-setup.maxSteps);
    newest = fresh.at(-1) ?? newest;
    // Listing a flood of steps as fast as they come would leave no time for the reader's clicks.
    showing ??= window.setTimeout(show, fresh.length > 100 ? 500 : 0);
  };
  updates.onerror = () => {
    connected = false;
    // A child's steps would be numbered afresh.
    if (setup.path.length > 0) updates.close();
    show();
  };
}
