import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { instance } from '@viz-js/viz';
import { expect } from 'chai';
import { chartOf, from } from 'hsmith';
import { toDot, toSvg as draw } from 'hsmith/diagram';
import { JSDOM } from 'jsdom';
import { CdPlayer } from '../../samples/cd-player/cd-player.js';
import { machine } from '../support/index.js';
import {
  Courier,
  HOSTILE,
  built,
  hostileLines,
  hostileMachine,
  named,
  randomMachines,
  squeezed,
} from './machines.js';
import { PICTURES } from './pictures.js';

/** Parses as XML, which throws on all that is not well formed. */
const parse = (svg: string) => new JSDOM(svg, { contentType: 'image/svg+xml' }).window.document;

/** The lines of each element that a selector finds, joined by spaces. */
function textsOf(picture: Document, selector: string): string[] {
  return [...picture.querySelectorAll(selector)].map((group) =>
    [...group.querySelectorAll('text')].map((text) => text.textContent).join(' '),
  );
}

for (const layout of ['elk', 'graphviz'] as const)
  describe(`pictures laid out by ${layout}`, () => {
    const toSvg: typeof draw = (subject, options) => draw(subject, { ...options, layout });

    it('show nesting, regions, history, final states, guards, actions and time-outs', async () => {
      const picture = parse(await toSvg(Courier));
      expect(textsOf(picture, '.cluster.orthogonal')).to.deep.equal(['Working entry / lock exit / unlock']);
      expect(picture.querySelectorAll('.cluster path[stroke-dasharray]')).to.have.length(2);
      expect(textsOf(picture, '.final')).to.have.members(['Sent', 'Saved', 'Done']);
      expect(textsOf(picture, '.history')).to.have.members(['H', 'H*']);
      expect(picture.querySelectorAll('.fork')).to.have.length(1);
      expect(textsOf(picture, '.simple')).to.include.members([
        'Idle ping / pong',
        'Paused defers submit',
        'Sending do / upload every 250 ms / showProgress',
      ]);
      const label = (arrow: string) => textsOf(picture, `#arrow-${arrow}`);
      expect(label('Idle-Working')).to.deep.equal(['submit [isValid and not isDuplicate] / stamp, count']);
      expect(label('Connecting-Connecting')).to.deep.equal(['after 5000 ms']);
      expect(label('Network_any-Connecting')).to.deep.equal(['restart (re-enters Network)']);
      expect(label('Courier_any-Failed')).to.deep.equal(['on error']);
      expect(label('Working-Done')).to.deep.equal(['on done']);
      expect(label('Network_history-Sending')).to.deep.equal(['']);
    });

    it('highlight the active states and those around them', async () => {
      const picture = parse(await toSvg(CdPlayer, { active: ['Playing.Song2'] }));
      expect([...picture.querySelectorAll('.active')].map(({ id }) => id)).to.have.members([
        'state-Playing',
        'state-Playing_Song2',
      ]);
      const fillOf = (id: string) => picture.querySelector(`#state-${id} path`)?.getAttribute('fill');
      expect(fillOf('Playing_Song2')).not.to.equal(fillOf('Playing_Song1'));
    });

    it('keep hostile names as text', async () => {
      const picture = parse(await toSvg(hostileMachine(HOSTILE)));
      const shown = textsOf(picture, '.simple').map(squeezed);
      const lines = hostileLines(HOSTILE);
      expect(shown).to.have.members(
        HOSTILE.map((text, index) => squeezed(text) + lines[2 * index] + lines[2 * index + 1]),
      );
      expect(textsOf(picture, '.edge')).to.include.members(HOSTILE.map((text) => `${text} e`));
      const kinds = new Set([...picture.querySelectorAll('*')].map(({ tagName }) => tagName));
      expect(['svg', 'g', 'path', 'polygon', 'ellipse', 'rect', 'text']).to.include.members([...kinds]);
    });

    it('spell out control characters, and wrap long text without losing any', async () => {
      const script = Array.from({ length: 300 }, (_, index) => `x${index} = "${index}";`).join('\n');
      const Machine = built('\u0000', ['a\u0007\ud800\u202eb', 'B'], ['go'], (m) => [
        from(m.B).on(m.go).do(named(script)).to(m.B),
      ]);
      const picture = parse(await toSvg(Machine));
      expect(textsOf(picture, '.state')).to.have.members(['\\u0000', 'a\\u0007\\ud800\\u202eb', 'B']);
      expect(textsOf(picture, '.edge').map(squeezed)).to.include(squeezed(`go / ${script}`));
      for (const { textContent } of picture.querySelectorAll('text'))
        expect(textContent).to.have.length.below(100);
    });

    it('put rows with the same ends on one arrow', async () => {
      const instance = machine('A B x y', (m) => [from(m.A).on(m.x).to(m.B), from(m.A).on(m.y).to(m.B)]);
      expect(textsOf(parse(await toSvg(instance)), '#arrow-A-B')).to.deep.equal(['x y']);
    });
  });

describe('toSvg and toDot', () => {
  it('draw every state and row of random charts, with no warning from Graphviz', async () => {
    const viz = await instance();
    for (const Machine of randomMachines(40)) {
      const { output = '', errors } = viz.render(toDot(Machine), { format: 'svg' });
      expect(errors, toDot(Machine)).to.deep.equal([]);
      const picture = parse(output);
      const { states, rows } = chartOf(Machine);
      expect(picture.querySelectorAll('.state')).to.have.length(states.length + 1);
      const text = textsOf(picture, '.state, .edge').join(' ');
      for (const name of rows.flatMap((row) => [...row.actions, ...row.guards.map((guard) => guard.name)])) {
        expect(text).to.include(name.slice(name.lastIndexOf('.') + 1));
      }
    }
  });

  /** What a program that lacks these packages prints, when it draws with each choice of layout. */
  function drawWithout(packages: RegExp): string[] {
    const hide = `export function resolve(name, context, next) { return next(${String(packages)}.test(name) ? name + '-absent' : name, context); }`;
    const program = `
      require('node:module').register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hide)}`)});
      const Machine = require('hsmith').defineMachine().states('A').build();
      const draw = (layout) => require('hsmith/diagram').toSvg(Machine, { layout });
      Promise.all([undefined, 'elk', 'graphviz'].map((layout) => draw(layout).catch((error) => error.code + ' ' + error.message)))
        .then((all) => console.log(JSON.stringify(all)));`;
    const output = execFileSync(process.execPath, ['-r', 'ts-node/register', '-e', program], {
      encoding: 'utf8',
    });
    return JSON.parse(output) as string[];
  }

  it('use Graphviz when ELK is missing, and say what to install', () => {
    const [chosen, elk, graphviz] = drawWithout(/^elkjs/);
    expect(chosen).to.match(/^<svg/).and.equal(graphviz);
    expect(elk).to.match(/^MISSING_DEPENDENCY .*npm install elkjs$/);
    expect(drawWithout(/^elkjs|^@viz-js/)[0]).to.match(
      /^MISSING_DEPENDENCY .*npm install elkjs, or npm install @viz-js\/viz/,
    );
  });

  for (const { name, file, draw } of PICTURES) {
    it(`drew docs/${name} from today's machine`, async () => {
      const fresh = readFileSync(file, 'utf8').replaceAll('\r\n', '\n') === (await draw());
      expect(fresh, 'It is out of date. Run: npx ts-node spec/diagram/pictures.ts').to.be.true;
    });
  }
});
