import { COLOURS } from '../diagram/colours.js';

export const STYLE = `
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; height: 100vh; display: flex; flex-direction: column; color: ${COLOURS.text};
  background: ${COLOURS.paper}; font: 14px/1.4 system-ui, sans-serif; }
header { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 12px; padding: 10px 16px;
  border-bottom: 1px solid #d5dbe5; }
.past header { background: #dbeafe; }
h1 { margin: 0; font-size: 18px; overflow-wrap: anywhere; }
h2 { margin: 0; font-size: 14px; }
#active { flex: 1; min-width: 8em; font-weight: 600; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
#banner { color: #1e40af; }
main { flex: 1; min-height: 0; display: grid; grid-template-columns: auto minmax(0, 1fr) min(420px, 33%); }
a { color: #1d4ed8; }
#above { overflow-wrap: anywhere; }
#above:empty { display: none; }

#contents { overflow: auto; border-right: 1px solid #d5dbe5; background: ${COLOURS.composite}; }
#contents section { width: min(300px, 24vw); padding-bottom: 12px; }
#contents section > :not(.bar) { margin: 0 12px; }
#values:not([hidden]) + section { border-top: 1px solid #d5dbe5; }
dl { display: grid; grid-template-columns: fit-content(45%) minmax(0, 1fr); gap: 4px 10px; align-items: baseline;
  max-height: 45vh; overflow: auto; font-size: 13px; overflow-wrap: anywhere; }
dt { font-weight: 600; }
dd { margin: 0; max-height: 7em; overflow: auto; }
#contents #data:not(:empty) { margin: 0 6px 6px; padding: 4px 6px; border-radius: 6px; background: #fef3c7; }
#finder { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 6px; font-size: 13px; }
input, select { font: inherit; padding: 3px 6px; border: 1px solid #b6c0cf; border-radius: 6px; background: white; }
#tree { padding: 0; list-style: none; font-size: 13px; }
#tree li { display: flex; align-items: baseline; gap: 6px; }
#tree li > :first-child { flex: none; max-width: 60%; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
#tree .note { flex: 1; min-width: 0; overflow-wrap: anywhere; }
#tree .set:has(button) { margin-top: 10px; }
#tree button { flex: none; padding: 0 7px; }

#stage { display: flex; flex-direction: column; min-height: 0; }
#tools { display: flex; flex-wrap: wrap; gap: 6px; padding: 9px 12px; border-bottom: 1px solid #d5dbe5;
  font-size: 13px; }
#nearer, #farther { width: 32px; padding-inline: 0; }
#picture { flex: 1; position: relative; overflow: clip; cursor: grab; touch-action: none; user-select: none;
  outline-offset: -2px; }
#picture:active { cursor: grabbing; }
#picture[aria-busy='true'] { opacity: 0.5; cursor: progress; }
#picture svg { position: absolute; overflow: visible; }
#picture p { margin: 24px; }
.fold { cursor: pointer; scale: var(--fold-scale); fill: white; stroke: #1d4ed8; stroke-width: 1.2; }
.fold:hover { fill: #dbeafe; }
.fold:focus:not(:focus-visible) { outline: none; }
.lit > path { fill: ${COLOURS.active}; stroke: ${COLOURS.activeLine}; stroke-width: 2; }
.lit.cluster > path { fill: ${COLOURS.activeComposite}; }
.lit.final > path ~ path, .lit.edge > path { fill: none; }
.lit.edge > path ~ polygon:first-of-type { fill: ${COLOURS.activeLine}; stroke: ${COLOURS.activeLine}; }
.lit.edge > text { fill: ${COLOURS.activeLine}; }

aside { display: flex; flex-direction: column; min-height: 0; border-left: 1px solid #d5dbe5;
  background: ${COLOURS.composite}; }
fieldset { flex: none; min-width: 0; max-height: 50%; overflow: auto; margin: 0; padding: 0 0 12px; border: 0;
  border-bottom: 1px solid #d5dbe5; }
fieldset > :not(.bar) { margin: 0 12px; }
.bar { display: flex; align-items: center; gap: 6px; min-height: 48px; padding: 8px 12px; }
.bar span { flex: 1; }
.bar span, label, summary, time, .number, .note, #permitted:empty { color: ${COLOURS.quietText}; font-size: 12px; }
button { font: inherit; color: inherit; padding: 4px 10px; border: 1px solid #b6c0cf; border-radius: 6px;
  background: ${COLOURS.paper}; cursor: pointer; overflow-wrap: anywhere; }
button:hover:enabled { filter: brightness(0.94); }
button:disabled { opacity: 0.45; cursor: default; }
#permitted, #others, #emits { display: flex; flex-wrap: wrap; gap: 6px; padding: 4px 0 8px; }
#permitted button { color: white; background: #1d4ed8; border-color: #1d4ed8; }
#permitted:empty::before { content: 'No event is permitted now.'; }
label { display: block; }
summary { margin-top: 6px; cursor: pointer; }
textarea, code, dd { font: 12px/1.4 ui-monospace, monospace; }
textarea { display: block; width: 100%; padding: 6px; resize: vertical; border: 1px solid #b6c0cf; border-radius: 6px; }
#problem { margin: 0; padding: 8px 12px; max-height: 8em; overflow: auto; flex: none; color: #991b1b;
  background: #fee2e2; overflow-wrap: anywhere; }
#problem:empty { display: none; }

#log { flex: 1; margin: 0; padding: 0; overflow: auto; list-style: none; }
#log li { content-visibility: auto; contain-intrinsic-size: auto 66px; }
#log button { display: block; width: 100%; padding: 6px 12px; text-align: left; border: 0; border-radius: 0;
  border-top: 1px solid #e2e8f0; font-size: 13px; user-select: text; }
#log [aria-current='true'] { background: #dbeafe; box-shadow: inset 3px 0 #1d4ed8; }
#log button > * { display: block; margin-left: 32px; }
#log button > .head { display: flex; align-items: baseline; gap: 8px; margin: 0; }
.number { flex: none; min-width: 24px; }
time { flex: none; margin-left: auto; font-variant-numeric: tabular-nums; }
.pill { flex: none; padding: 0 8px; border-radius: 10px; font-size: 12px; background: #e2e8f0; }
.pill.running, .pill.taken { color: #14532d; background: #dcfce7; }
.pill.emitted { color: #5b21b6; background: #ede9fe; }
.emission { color: #5b21b6; }
.pill.refused, .pill.deferred { color: #78350f; background: #fef3c7; }
.pill.failed, .pill.disconnected { color: #991b1b; background: #fee2e2; }
.refusal { color: #92400e; }
.error { color: #b91c1c; }

@media (max-width: 760px) {
  body { height: auto; }
  main { display: flex; flex-direction: column; }
  #contents { order: 1; }
  #contents section { width: auto; }
  #stage { height: 70vh; }
  fieldset { max-height: none; }
  #log { flex: none; max-height: 70vh; }
}
`;
