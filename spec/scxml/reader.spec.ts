import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import fc from 'fast-check';
import { HsmError, SingleThreadedHsm, chartOf } from 'hsmith';
import { parseScxml, readScxml, readScxmlChart, toScxml } from 'hsmith/scxml';
import { ManualClock } from 'hsmith/testing';
import { failureOf, thrownBy } from '../support/index.js';
import { folders, scxml } from './support.js';

const folder = folders();
const refusal = (source: string | Uint8Array) => thrownBy(() => parseScxml(source));

describe('SCXML files as people save them', () => {
  const plain = scxml(
    '\n<state id="café">\n<transition event="go" cond="1 &lt; 2" target="Šárka"><script>a = "€"</script></transition>\n</state>\n<state id="Šárka"/>',
  );
  const declaring = (encoding: string) => `<?xml version="1.0" encoding="${encoding}"?>\n${plain}`;
  const variants = {
    'a byte-order mark': Buffer.from(`\ufeff${declaring('UTF-8')}`),
    'UTF-16LE': Buffer.from(`\ufeff${declaring('UTF-16')}`, 'utf16le'),
    'UTF-16BE': Buffer.from(`\ufeff${plain}`, 'utf16le').swap16(),
    'UTF-16 without a mark': Buffer.from(declaring('UTF-16'), 'utf16le'),
    'UTF-8 that says it is UTF-16': declaring('UTF-16'),
    'windows-1252': Buffer.from(
      declaring('windows-1252').replaceAll('Š', '\x8a').replace('€', '\x80'),
      'latin1',
    ),
    CRLF: plain.replaceAll('\n', '\r\n'),
    'a prefix': plain.replace(/<(\/?)/g, '<$1sc:').replace('xmlns', 'xmlns:sc'),
    'no namespace': plain.replace(/xmlns="[^"]*"/, ''),
    'CDATA and comments': plain.replace('a = "€"', '<![CDATA[a = ]]><!-- <state/> -->"€"'),
    'a DOCTYPE': `<!DOCTYPE scxml SYSTEM "absent.dtd"><?editor x?>${plain}`,
    "an editor's own markup": plain
      .replace('version', 'xmlns:qt="http://www.qt.io/2015/02/scxml-ext" qt:initial="x" version')
      .replace('<transition', '<qt:editorinfo cond="x"><state id="café"/></qt:editorinfo><transition'),
  };
  for (const [title, content] of Object.entries(variants)) {
    it(`reads the same machine with ${title}`, async () => {
      const machine = await readScxml(path.join(folder({ 'SCXML.scxml': content }), 'SCXML.scxml'), {
        allowScripts: true,
      });
      expect(chartOf(machine)).to.deep.equal(chartOf(parseScxml(plain, { allowScripts: true })));
      expect(chartOf(machine).rows[0]).to.deep.include({
        source: 'café',
        actions: ['a = "€"'],
        guards: [{ name: '1 < 2', expected: true }],
      });
    });
  }

  it("needs no permission for a transition's empty cond", () => {
    const machine = parseScxml(scxml('<state><transition event="e" cond=" "/></state>'));
    expect(chartOf(machine).rows[0].guards).to.deep.equal([]);
  });

  it('does not guess an encoding that is not declared', () => {
    expect(refusal(Buffer.from(plain, 'latin1')).message).to.match(/line 2, column 15: this is not utf-8/);
    expect(refusal(Buffer.from(declaring('klingon'))).message).to.include('"klingon" is unknown');
  });
});

describe('faults of an SCXML document', () => {
  const faults: [body: string, code: string, message: string][] = [
    ['<state id="a"></stat>', 'MALFORMED', 'the XML is malformed'],
    ['<x:state/>', 'MALFORMED', 'column 1: the prefix'],
    [
      '<state id="idle"><transition target="idel"/></state>',
      'INVALID',
      'column 18: the target "idel" is the id of no state. Did you mean "idle"?',
    ],
    ['<state id="a"/><final id="a"/>', 'INVALID', 'column 16: the id "a" is already used on line 2'],
    [
      '<datamodel><data id="a"/></datamodel><state id="a"><datamodel><data id="a"/></datamodel></state>',
      'INVALID',
      'column 63: the id "a" is already used on line 2',
    ],
    ['<state id="a" initial="b"><state/></state><state id="b"/>', 'INVALID', '"b" is not inside a'],
    [
      '<state id="a"><transition target="a b"/></state><state id="b"/>',
      'INVALID',
      'cannot be active together',
    ],
    [
      '<state><history id="h"><transition target="h"/></history><state/></state>',
      'INVALID',
      'cannot be a history of',
    ],
    ['<state><history id="h"/></state>', 'INVALID', 'holds no states'],
    ['<state><initial><transition/></initial><state/></state>', 'INVALID', 'takes one transition'],
    ['<state><onEntry/></state>', 'INVALID', 'Did you mean "onentry"?'],
    ['<state><onentry><raise/></onentry></state>', 'INVALID', '<raise> has no event'],
    ['<state><onentry><send id="a" idlocation="b"/></onentry></state>', 'INVALID', 'both id and idlocation'],
    ['<state><transition cond="a"/></state>', 'SCRIPTS_REFUSED', 'allowScripts: true'],
    ['<script>a</script><state/>', 'SCRIPTS_REFUSED', 'column 1: <script> is code'],
    [
      '<state><invoke><content><scxml><state><invoke namelist="a"/></state></scxml></content></invoke></state>',
      'SCRIPTS_REFUSED',
      'namelist',
    ],
    ['<state><invoke src="child.scxml"/></state>', 'SOURCE_REFUSED', 'the folder option'],
  ];
  for (const [body, code, message] of faults) {
    it(`says where it is: ${message}`, () => {
      const error = refusal(scxml(`\r\n${body}`));
      expect(error).to.include({ code: `SCXML_${code}`, line: 2 });
      expect(error.message).to.include('line 2, column').and.include(message);
    });
  }

  it('finds two targets that clash, wherever they stand in the list', () => {
    const chart = (targets: string) =>
      scxml(`<parallel><transition event="e" target="${targets}"/>
        <state id="r"><history id="h"/><state id="a"/><state id="b"/></state><state id="c"/><state id="d"/></parallel>`);
    for (const targets of ['a c d b', 'b d r a', 'a c h', 'h d r'])
      expect(refusal(chart(targets)).message, targets).to.include('cannot be active together');
    for (const targets of ['d a c', 'c h d'])
      expect(() => parseScxml(chart(targets)), targets).not.to.throw();
  });

  it('refuses what is no chart, or has code of another data model', () => {
    for (const text of ['<html/>', scxml(''), scxml('<script/><state/>', 'datamodel="xpath"')])
      expect(refusal(text).code).to.equal('SCXML_INVALID');
    expect(refusal(undefined as never).code).to.equal('INVALID_ARGUMENT');
  });

  it('resolves no entity', () => {
    const secret = pathToFileURL(path.join(folder({ 'secret.txt': 'secret' }), 'secret.txt')).href;
    const error = refusal(`<!DOCTYPE scxml [<!ENTITY e SYSTEM "${secret}">]>${scxml('<state>&e;</state>')}`);
    expect(error.message).to.include('Entities are never resolved');
  });

  it('refuses a document past its limits, and reads one at them', () => {
    const nested = (depth: number) => scxml('<state>'.repeat(depth) + '</state>'.repeat(depth));
    for (const text of [
      nested(200),
      nested(100_000),
      scxml('<state/>'.repeat(100_000)),
      ' '.repeat(2 ** 22 + 1),
    ]) {
      expect(refusal(text).code).to.equal('SCXML_LIMIT');
    }
    expect(() => new SingleThreadedHsm(parseScxml(nested(199))).start()).not.to.throw();
  });

  it('gives a machine or an HsmError for any mutation of a document', () => {
    const seed = scxml(`<datamodel><data id="d">[1]</data></datamodel>
      <parallel id="p"><history id="h" type="deep"><transition target="b c"/></history>
        <state id="a" initial="g"><history id="g"><transition target="b"/></history>
          <state id="b"><onentry><send event="e" delay="1s"/></onentry><transition event="e f.*" target="f"/></state><final id="f"/></state>
        <state id="c"><invoke id="i"><content><scxml><final/></scxml></content></invoke></state>
        <transition event="done.state" type="internal" target="z"/></parallel>
      <state id="z"><transition event="e" target="h"/></state>`);
    const pieces = seed.split(/(?=<)|(?<=>)|(?<=")|(?=")/);
    const piece = fc.noBias(fc.nat(pieces.length - 1));
    const edit = fc.tuple(
      piece,
      piece,
      fc.constantFrom('swap', 'swap', 'swap', 'drop', 'insert', 'noise'),
      fc.string({ unit: 'binary', maxLength: 2 }),
    );
    const outcomes = new Set<string>();
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const mutant = [...pieces];
      for (const [at, from, kind, noise] of edits) {
        const values = pieces.filter((each) => /^[\w .*]+$/.test(each) && each.trim());
        const swapped = values.includes(pieces[at]) ? values[from % values.length] : pieces[at];
        mutant[at] = {
          swap: swapped,
          drop: '',
          insert: pieces[from] + pieces[at],
          noise: pieces[at] + noise,
        }[kind];
      }
      try {
        const hsm = new SingleThreadedHsm(parseScxml(Buffer.from(mutant.join('')), { onWarning() {} }), {
          clock: new ManualClock(),
          maxMicrosteps: 50,
          onError: () => undefined,
        });
        hsm.start();
        for (let turn = 0; turn < 4; turn++) {
          hsm.sendEvent('e');
          hsm.step();
        }
        hsm.stop();
        outcomes.add('machine');
      } catch (error) {
        if (!(error instanceof HsmError) || !/^SCXML_|MICROSTEP_LIMIT/.test(error.code)) throw error;
        outcomes.add(error.code);
      }
    });
    fc.assert(property, { seed: 2015, numRuns: 3000 });
    expect([...outcomes]).to.include.members(['machine', 'SCXML_MALFORMED', 'SCXML_INVALID']);
  });
});

describe('src', () => {
  it("reads nothing outside the chart's folder", async () => {
    const outer = folder({ 'outside.json': '1', 'in/keep': '' });
    symlinkSync(path.join(outer, 'outside.json'), path.join(outer, 'in/link.json'));
    for (const src of [
      '../outside.json',
      '%2e%2e/outside.json',
      'link.json',
      path.join(outer, 'outside.json'),
      'data:,1',
    ]) {
      const text = scxml(`<datamodel><data id="d" src="${src}"/></datamodel><state/>`);
      expect(thrownBy(() => parseScxml(text, { folder: path.join(outer, 'in') })).code, src).to.equal(
        'SCXML_SOURCE_REFUSED',
      );
    }
    expect((await failureOf(() => readScxml(outer))).code).to.equal('SCXML_UNREADABLE');
  });

  it('refuses a missing script, and a child whose code is not allowed', async () => {
    const at = folder({
      'a.scxml': scxml('<script src="missing.js"/><state/>'),
      'b.scxml': scxml('<state><invoke src="a.scxml"/></state>'),
    });
    expect(
      (await failureOf(() => readScxml(path.join(at, 'a.scxml'), { allowScripts: true }))).code,
    ).to.equal('SCXML_UNREADABLE');
    expect((await failureOf(() => readScxml(path.join(at, 'b.scxml')))).message).to.match(
      /a\.scxml, line 1.*allowScripts/,
    );
  });
});

describe('readScxmlChart', () => {
  it('gives a class to draw, without permission, that cannot be run', async () => {
    const text = scxml(
      '<script src="missing.js"/><state id="a"><transition event="e" cond="n &gt; 1"><assign location="n" expr="0"/><raise event="r"/></transition></state>',
    );
    const Chart = await readScxmlChart(
      pathToFileURL(path.join(folder({ 'door.scxml': text }), 'door.scxml')),
    );
    expect(chartOf(Chart).name).to.equal('door');
    expect(chartOf(Chart).rows[0]).to.deep.include({
      guards: [{ name: 'n > 1', expected: true }],
      actions: ['n = 0; raise r'],
    });
    expect(toScxml(Chart)).to.equal(text);
    expect(thrownBy(() => Reflect.construct(Chart, [])).code).to.equal('SCXML_NOT_RUNNABLE');
  });
});
