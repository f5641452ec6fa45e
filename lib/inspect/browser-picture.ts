import type { PageTools } from './browser-tree.js';
import type { Folding, Legend } from './protocol.js';

/** Lights these active states, and the arrows of these rows. */
export type Light = (active: readonly string[], rows: readonly number[]) => void;

/**
 * Pans, zooms, folds and lights the picture.
 * It is sent to the browser as its own source text, so it may use nothing outside itself.
 */
export function showPicture({ find, urlOf, complain }: PageTools): Light {
  const [MOST_ZOOM, MOST_FITTED, MARGIN] = [6, 1.5, 12];
  const frame = find<HTMLElement>('picture');
  const svg = (): SVGSVGElement | null => frame.querySelector('svg');
  let legend: Legend;
  let lit: Parameters<Light> = [[], []];
  /** Where the picture's corner lies in the frame, and the pixels to a point. It is fitted until the reader moves it. */
  let [x, y, scale, isFitted] = [0, 0, 1, true];

  function fittingScale({ width, height }: DOMRect): number {
    return Math.min(
      (frame.clientWidth - 2 * MARGIN) / width,
      (frame.clientHeight - 2 * MARGIN) / height,
      MOST_FITTED,
    );
  }

  function place(): void {
    const picture = svg();
    if (!picture) return;
    const size = picture.viewBox.baseVal;
    if (isFitted) {
      scale = fittingScale(size);
      [x, y] = [(frame.clientWidth - size.width * scale) / 2, (frame.clientHeight - size.height * scale) / 2];
    }
    // Some of it always stays in sight.
    x = Math.min(Math.max(x, 40 - size.width * scale), frame.clientWidth - 40);
    y = Math.min(Math.max(y, 40 - size.height * scale), frame.clientHeight - 40);
    const lengths = { left: x, top: y, width: size.width * scale, height: size.height * scale };
    for (const [name, length] of Object.entries(lengths))
      picture.style.setProperty(name, `${String(length)}px`);
    // The fold buttons stay large enough to hit when the picture is small.
    picture.style.setProperty('--fold-scale', String(Math.min(Math.max(1, 0.9 / scale), 3)));
  }

  function pan(right: number, down: number): void {
    [x, y, isFitted] = [x + right, y + down, false];
    place();
  }

  /** The point under the pointer, or else the middle, stays where it is. */
  function zoom(factor: number, pointer?: { clientX: number; clientY: number }): void {
    const size = svg()?.viewBox.baseVal;
    if (!size) return;
    const { left, top, width, height } = frame.getBoundingClientRect();
    const [aboutX, aboutY] = pointer
      ? [pointer.clientX - left, pointer.clientY - top]
      : [width / 2, height / 2];
    const by = Math.min(Math.max(scale * factor, fittingScale(size) / 2), MOST_ZOOM) / scale;
    scale *= by;
    pan((aboutX - x) * (1 - by), (aboutY - y) * (1 - by));
  }

  function fit(): void {
    isFitted = true;
    place();
  }

  /** Brings the first active state to the middle, at a size that can be read. */
  function findActive(): void {
    zoom(Math.max(1, 1.1 / scale));
    const box = frame.querySelector('.node.lit')?.getBoundingClientRect();
    const { left, top, width, height } = frame.getBoundingClientRect();
    if (box) pan(left + width / 2 - box.left - box.width / 2, top + height / 2 - box.top - box.height / 2);
  }

  const light: Light = (active, rows) => {
    lit = [active, rows];
    const [boxes, arrows] = [new Map(legend.boxes), new Map(legend.arrows)];
    const ids = [
      ...active.flatMap((id) => boxes.get(id) ?? []),
      ...rows.flatMap((row) => arrows.get(row) ?? []),
    ];
    for (const element of frame.querySelectorAll('.lit')) element.classList.remove('lit');
    for (const id of ids) document.getElementById(id)?.classList.add('lit');
  };

  function shape(tag: string, attributes: Record<string, string>, ...children: Element[]): SVGElement {
    const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  function addFoldButton({ id, index, box, folded }: Legend['foldable'][number]): void {
    const outline = document.getElementById(box)?.querySelector('path') as SVGPathElement;
    const corner = outline.getBBox();
    const label = `${folded ? 'Unfold' : 'Fold'} ${id}`;
    const button = shape(
      'g',
      { id: `fold-${String(index)}`, class: 'fold', role: 'button', tabindex: '0', 'aria-label': label },
      shape('circle', { r: '7' }),
      shape('path', { d: folded ? 'M-4,0H4M0,-4V4' : 'M-4,0H4' }),
    );
    const toggle = (): void => {
      const [depth, ...toggled] = legend.folding;
      const others = toggled.filter((each) => each !== index);
      refold([depth, ...others, ...(toggled.includes(index) ? [] : [index])], button.id);
    };
    button.onclick = toggle;
    button.onkeydown = ({ key }) => {
      if (key === 'Enter' || key === ' ') toggle();
    };
    const transform = `translate(${String(corner.x + corner.width - 3)} ${String(corner.y + 3)})`;
    frame.querySelector('.graph')?.append(shape('g', { transform }, button));
  }

  function adopt(): void {
    legend = JSON.parse(find('drawing').dataset.legend ?? '') as Legend;
    legend.foldable.forEach(addFoldButton);
    find('fold').hidden = find('unfold').hidden = legend.foldable.length === 0;
    find('tools').hidden = !svg();
    place();
    light(...lit);
  }

  /** Has the picture drawn anew. The button that asked for it stays under the pointer, unless the picture is fitted. */
  function refold(folding: Folding, buttonId = ''): void {
    if (frame.ariaBusy === 'true') return;
    frame.ariaBusy = 'true';
    // The page's policy lets no string be parsed as markup, but a response may be.
    const request = new XMLHttpRequest();
    request.open('GET', urlOf('/drawing', { folding }));
    request.responseType = 'document';
    request.onloadend = () => {
      frame.ariaBusy = 'false';
      const drawing = request.responseXML?.getElementById('drawing');
      complain(drawing ? '' : (request.responseXML?.body.textContent ?? 'The program does not answer.'));
      if (!drawing) return;
      const before = document.getElementById(buttonId)?.getBoundingClientRect();
      find('drawing').replaceWith(drawing);
      isFitted ||= !before;
      adopt();
      const button = document.getElementById(buttonId);
      const after = button?.getBoundingClientRect();
      button?.focus({ preventScroll: true });
      if (before && after && !isFitted) pan(before.x - after.x, before.y - after.y);
    };
    request.send();
  }

  /** One pointer drags, and two pinch. */
  const pointers = new Map<number, PointerEvent>();
  frame.onpointerdown = (event) => {
    if (event.button !== 0 || (event.target as Element).closest('.fold')) return;
    pointers.set(event.pointerId, event);
    frame.setPointerCapture(event.pointerId);
  };
  frame.onpointermove = (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((each) => each !== last);
    const reach = ({ clientX, clientY }: PointerEvent): number =>
      Math.hypot(clientX - (other?.clientX ?? 0), clientY - (other?.clientY ?? 0)) || 1;
    pointers.set(event.pointerId, event);
    if (other) zoom(reach(event) / reach(last), other);
    else pan(event.clientX - last.clientX, event.clientY - last.clientY);
  };
  frame.onpointerup = frame.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
  frame.onwheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small turns of the wheel with Ctrl.
    const turn = Math.max(-120, Math.min(120, event.deltaY * (event.deltaMode ? 40 : event.ctrlKey ? 5 : 1)));
    zoom(2 ** (-turn / 300), event);
  };

  const commands: [button: string | undefined, keys: string[], command: () => void][] = [
    ['nearer', ['+', '='], () => zoom(1.4)],
    ['farther', ['-'], () => zoom(1 / 1.4)],
    ['fit', ['0'], fit],
    ['seek', [], findActive],
    ['fold', [], () => refold([1])],
    ['unfold', [], () => refold([Number.MAX_SAFE_INTEGER])],
    [undefined, ['ArrowLeft'], () => pan(60, 0)],
    [undefined, ['ArrowRight'], () => pan(-60, 0)],
    [undefined, ['ArrowUp'], () => pan(0, 60)],
    [undefined, ['ArrowDown'], () => pan(0, -60)],
  ];
  for (const [button, , command] of commands) if (button) find(button).onclick = command;
  frame.onkeydown = (event) => {
    const command = commands.find(([, keys]) => keys.includes(event.key))?.[2];
    if (!command || event.ctrlKey || event.metaKey || event.altKey) return;
    event.stopPropagation();
    command();
  };

  adopt();
  new ResizeObserver(place).observe(frame);
  return light;
}
