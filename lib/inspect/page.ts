// The page is one document: it loads nothing, and its policy lets only its own script and style run.
import { createHash } from 'node:crypto';
import type { Chart } from '../chart/chart.js';
import { labelledChartOf } from '../diagram/labelled-chart.js';
import { escapeMarkup, phrasesOf, targetsOf } from '../diagram/words.js';
import type { Hsm } from '../executors/hsm.js';
import { hostOf } from '../host/index.js';
import { showPicture } from './browser-picture.js';
import { showFamily } from './browser-tree.js';
import { runPage } from './browser.js';
import { PAGE_SIZE, eventsHeardFrom, machineAt } from './children.js';
import type { Drawings } from './drawing.js';
import { clip } from './preview.js';
import type { ChildPath, Setup } from './protocol.js';
import { STYLE } from './style.js';

// A bundler that keeps names, as tsx does, wraps inner functions in calls to a helper that the page lacks.
const NAME_KEEPER = /([\w$]+)\(\(\)/.exec(String(() => ({ probe: () => 0 })))?.[1];
const SCRIPT = `${NAME_KEEPER ? `const ${NAME_KEEPER} = (value) => value;` : ''}(${String(runPage)})(${String(showPicture)}, ${String(showFamily)});`;

function hashOf(source: string): string {
  // A browser hashes the text as it has parsed it, with its line ends made the same.
  return `'sha256-${createHash('sha256').update(source.replace(/\r\n?/g, '\n')).digest('base64')}'`;
}

export const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  `script-src ${hashOf(SCRIPT)}`,
  `style-src ${hashOf(STYLE)}`,
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

type Settings = Pick<Setup, 'maxSteps' | 'readOnly'> & { readonly drawings: Drawings };

function setupOf(root: Hsm, path: ChildPath, own: Chart, settings: Settings): Setup {
  const chart = labelledChartOf(own, 'full');
  return {
    maxSteps: settings.maxSteps,
    readOnly: settings.readOnly,
    path,
    rootName: hostOf(root).chart.name,
    emits: eventsHeardFrom(root, path),
    sets: own.children.map(({ id }) => id),
    pageSize: PAGE_SIZE,
    rows: chart.rows.map((row) => {
      const to = row.targets.length > 0 ? ` → ${targetsOf(row.targets, chart.name)}` : '';
      return clip(`${row.source || chart.name}${to}: ${phrasesOf(row).join(' ')}`);
    }),
    events: chart.events,
    ticks:
      [chart.root, ...chart.states].some(({ onTick }) => onTick.length > 0) ||
      chart.rows.some(({ triggers }) => triggers.some(({ kind }) => kind === 'tick')),
  };
}

/** The page of the inspected machine, or of the child at the end of a path. */
export async function pageOf(root: Hsm, path: ChildPath, settings: Settings): Promise<string> {
  const { chart } = hostOf(machineAt(root, path));
  const setup = setupOf(root, path, chart, settings);
  const drawing = await settings.drawings.first(chart);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(chart.name)} · hsmith inspector</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
<header>
  <nav id="above" aria-label="Parents"></nav>
  <h1>${escapeMarkup(chart.name)}</h1>
  <span id="status" class="pill">connecting</span>
  <output id="active" aria-label="Active states"></output>
  <span id="banner" role="status"></span>
</header>
<main>
  <div id="contents">
    <section id="values" aria-label="Data" hidden>
      <div class="bar"><h2>Data</h2></div>
      <dl id="data" aria-label="Data of the active states"></dl>
      <dl id="fields" aria-label="Fields"></dl>
      <p id="fieldless" class="note" hidden>Fields are shown only live.</p>
    </section>
    <section id="family" aria-label="Children" hidden>
      <div class="bar"><h2>Children</h2></div>
      <div id="finder">
        <select id="set" aria-label="Set"></select>
        <input id="key" aria-label="Key" placeholder="key" spellcheck="false">
        <button id="open">Open child</button>
        <button id="spawn" title="The payload is its input">Spawn</button>
      </div>
      <ul id="tree"></ul>
    </section>
  </div>
  <div id="stage">
    <div id="tools" role="toolbar" aria-label="Diagram">
      <button id="farther" aria-label="Zoom out" title="Zoom out (-)">−</button>
      <button id="nearer" aria-label="Zoom in" title="Zoom in (+)">+</button>
      <button id="fit" title="Show all of it (0)">Fit</button>
      <button id="seek">Find active</button>
      <button id="fold">Fold all</button>
      <button id="unfold">Unfold all</button>
    </div>
    <section id="picture" aria-label="Diagram" tabindex="0">${drawing}</section>
  </div>
  <aside>
    <fieldset id="controls" disabled>
      <div class="bar">
        <h2>Events</h2>
        <span id="waiting"></span>
        <button id="step" hidden>Run next</button>
        <button id="tick" hidden>Tick</button>
        <button id="start" hidden>Start machine</button>
        <button id="stop" hidden>Stop machine</button>
      </div>
      <div id="permitted" role="group" aria-label="Permitted events"></div>
      <label>Payload, as JSON
        <textarea id="payload" rows="2" spellcheck="false" placeholder="none"></textarea>
      </label>
      <details id="rest">
        <summary>Events not permitted now</summary>
        <div id="others" role="group" aria-label="Other events"></div>
      </details>
      <details id="outward" hidden>
        <summary>Emit to the parent</summary>
        <div id="emits" role="group" aria-label="Events that the parent hears"></div>
      </details>
    </fieldset>
    <p id="problem" role="alert"></p>
    <div class="bar">
      <h2>Steps</h2>
      <span id="count"></span>
      <button id="earlier" title="Left arrow" disabled>Earlier</button>
      <button id="later" title="Right arrow" disabled>Later</button>
      <button id="live" title="Escape" disabled>Live</button>
    </div>
    <ol id="log" aria-label="Steps, newest first"></ol>
  </aside>
</main>
<data id="setup" value="${escapeMarkup(JSON.stringify(setup))}"></data>
<script type="module">${SCRIPT}</script>
</body>
</html>
`;
}
