import { expect } from 'chai';
import { defineMachine, from } from 'hsmith';
import { toDot, toMermaid, toPlantUml, toSvg, toTable } from 'hsmith/diagram';
import { Album, Folder } from '../children/machines.js';
import { named } from './machines.js';
import { Shop } from './shop.js';

/** The text of any format, with its escapes undone and without white space, tags or line breaks. */
const plain = (text: string) =>
  text
    .replace(/<U\+(\w{4})>/g, (_, hex: string) => `#${parseInt(hex, 16)};`)
    .replace(/(?<!\\)<\/?[a-z][^>]*>|\\n|\\/g, '')
    .replace(/&?#(\d+);/g, (_, code) => String.fromCodePoint(Number(code)))
    .replaceAll('&gt;', '>')
    .replaceAll('&lt;', '<')
    .replace(/\s/g, '');

describe('diagrams of machines made of machines', () => {
  for (const format of [toMermaid, toPlantUml, toDot, toTable, toSvg]) {
    it(`${format.name} shows children, data, with, local events and inline functions`, async () => {
      const text = plain((await format(Shop)) + (await format(Album)));
      const phrases = [
        ...[
          'owns uploads (Upload)',
          'runs payment (Upload)',
          'uploads.progress',
          'done uploads',
          'error uploads',
        ],
        ...['has data', 'with (text) => text.trim()', 'Left.load', 'Right.load'],
        ...['(text) => text.length < 9', 'isOpen', 'after () => 500', "entry / () => '<b>'"],
      ];
      expect(phrases.filter((phrase) => !text.includes(phrase.replace(/\s/g, '')))).to.deep.equal([]);
    });
  }

  it('put a set on the state that owns or runs it, or else on its machine', () => {
    expect(toPlantUml(Album))
      .to.include('Open : owns uploads (Upload)')
      .and.include('Paying : runs payment (Upload)');
    expect(toPlantUml(Album)).not.to.include('Album : owns');
    expect(toPlantUml(Folder)).to.include('Folder : owns folders (Folder)');
    const Desk = defineMachine('Desk').state('Drawer', { machine: Folder }).build();
    expect(toPlantUml(Desk)).to.include('Drawer : owns Drawer.folders (Folder)');
  });

  it('put each with() in its place among the actions', () => {
    const [first, second, half, name] = ['first', 'second', 'half', 'name'].map(named);
    const Machine = defineMachine()
      .states('A')
      .events('go')
      .transitions((m) => [from(m.A).on(m.go).do(first).with(half).do(second).with(name).to(m.A)])
      .build();
    expect(toTable(Machine)).to.include('| first, with half, second, with name |');
  });
});
