import path from 'node:path';
import { expect } from 'chai';
import { SingleThreadedHsm, chartOf } from 'hsmith';
import { parseScxml, readScxml, readScxmlChart, type ScxmlWarning } from 'hsmith/scxml';
import { check } from 'hsmith/testing';
import { failureOf, thrownBy } from '../support/index.js';
import { folders, run, scxml } from './support.js';

const folder = folders();
const quiet = { onWarning: () => undefined };
const XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"';

async function draw(text: string | Uint8Array, others: Record<string, string> = {}) {
  const warnings: ScxmlWarning[] = [];
  const file = path.join(folder({ 'main.scxml': text, ...others }), 'main.scxml');
  const type = await readScxmlChart(file, { onWarning: (warning) => warnings.push(warning) });
  const chart = chartOf(type);
  const rows = chart.rows.map(({ source, triggers, guards, actions, targets }) =>
    [
      source,
      triggers.map(({ name }) => name).join(),
      guards[0] && `[${guards[0].name}]`,
      actions[0] && `/ ${actions[0]}`,
      '>',
      targets.map(({ state }) => state).join(),
    ]
      .filter(Boolean)
      .join(' '),
  );
  return {
    type,
    chart,
    rows,
    warnings,
    file,
    states: chart.states.map(({ id }) => id),
    said: warnings.join('\n'),
  };
}

describe('SCXML that is drawn with a warning, and refused for running', () => {
  const cases: [title: string, body: string, warning: string, rows: string[]][] = [
    ['an unknown element', '<topic name="t"/><state id="a"/>', 'cannot hold <topic>. It is left out', []],
    [
      'an unknown action',
      '<state id="a"><transition event="e"><publish to="t"><field v="1"/></publish></transition></state>',
      'drawn as an action',
      ['a e / publish(to=t) { field(v=1) } >'],
    ],
    [
      'a callback',
      '<state id="a"><on_topic name="scan" cond="c" target="b"><raise event="r"/></on_topic></state><state id="b"/>',
      'read as a transition',
      ['a on_topic(scan) [c] / raise r > b'],
    ],
    [
      'targets by chance',
      '<state id="a"><transition event="e"><target id="a" prob="0.2"/><target id="b"><raise event="r"/></target></transition></state><state id="b"/>',
      'cannot hold <target>',
      ['a e [chance(0.2)] > a', 'a e / raise r > b'],
    ],
    [
      'an element in the wrong case',
      '<state id="a"><Transition event="e" target="a"/></state>',
      'read as <transition>',
      ['a e > a'],
    ],
    [
      'a misplaced element',
      '<final id="a"><transition target="a"/></final>',
      '<final> cannot hold <transition>',
      [],
    ],
    [
      'a repeated variable',
      '<datamodel><data id="d"/></datamodel><state id="a"><datamodel><data id="d"/></datamodel></state>',
      '"d" is already used on line 2',
      [],
    ],
    [
      'an event on an initial transition',
      '<state id="a"><initial><transition event="t" target="b"/></initial><state id="b"/></state>',
      'Its event is ignored',
      [],
    ],
    ['an initial state of a leaf', '<state id="a" initial="gone"/>', 'holds no states', []],
    [
      'a missing attribute',
      '<state id="a"><transition event="e"><raise/></transition></state>',
      'has no event',
      ['a e / raise >'],
    ],
    [
      'a value in the wrong case',
      '<state id="a"><transition event="e" type="Internal"/></state>',
      'read as "internal"',
      ['a e >'],
    ],
    [
      'an attribute of an action in the wrong case',
      '<state id="a"><transition event="e"><cancel sendId="s"/></transition></state>',
      'read as "sendid"',
      ['a e / cancel s >'],
    ],
    ['an undeclared prefix', '<state id="a"><qt:editorinfo/></state>', 'is not declared', []],
    [
      'a target written as a link',
      '<state id="a"><transition event="e" target="#a"/></state>',
      'read as "a"',
      ['a e > a'],
    ],
    [
      'a target written as a path',
      '<state id="p"><state id="a"><transition event="e" target="p.b"/><transition event="f" target="../b"/></state><state id="b"/></state>',
      'read as a path to "b"',
      ['a e > b', 'a f > b'],
    ],
    [
      'targets with commas between them',
      '<state id="s"><transition event="e" target="a, b"/></state><parallel id="p"><state id="a"/><state id="b"/></parallel>',
      'read as spaces',
      ['s e > a,b'],
    ],
    [
      'a name in place of an id',
      '<state name="a"><transition event="e" target="a"/></state>',
      'The name is read as its id',
      ['a e > a'],
    ],
    [
      "a target among the states of another tool's element",
      '<q:group xmlns:q="urn:q"><state id="b"/></q:group><state id="a"><transition event="e" target="b"/></state>',
      'with the states in it',
      ['a e > b'],
    ],
    [
      'an attribute of <invoke> in the wrong case',
      '<state id="a"><invoke autoForward="true"/></state>',
      'read as "autoforward"',
      [],
    ],
    [
      'a fault in an invoked chart',
      '<state id="a"><invoke><content><scxml initial="gone"><final id="f"/></scxml></content></invoke></state>',
      'invoked here is left out',
      [],
    ],
    [
      'a bare & and < in a condition',
      '<state id="a"><transition event="e" cond="x<1 && y &gt; 2" target="a"/></state>',
      'It is read as &lt;',
      ['a e [x<1 && y > 2] > a'],
    ],
    ['a rule of hyphens in a comment', '<!----- a & b -----><state id="a"/>', 'no -- inside a comment', []],
    [
      'one id in two states',
      '<state id="p"><state id="a"><transition event="e" target="a"/></state></state><state id="q" initial="a"><state id="b"><transition event="e" target="a"/></state><state id="a"/></state>',
      'read as "q.a"',
      ['a e > a', 'b e > q.a'],
    ],
  ];
  for (const [title, body, warning, rows] of cases) {
    it(`takes ${title}`, async () => {
      const text = scxml(`\n${body}`);
      const drawn = await draw(text);
      expect(drawn.rows).to.deep.equal(rows);
      expect(drawn.warnings[0]).to.include({ line: 2, file: drawn.file });
      expect(drawn.said).to.include('line 2, column').and.include(warning);
      expect(thrownBy(() => parseScxml(text, { allowScripts: true, ...quiet }))).to.include({ line: 2 });
    });
  }

  it("takes another namespace, a lone state, and a document's own entities", async () => {
    for (const text of [
      '<scxml xmlns="http://www.w3.org/2005/01/SCXML"><state id="a"/></scxml>',
      '<state id="a"/>',
      `<!DOCTYPE scxml [<!ENTITY name "a">]>${scxml('<state id="&name;"/>')}`,
    ]) {
      const { states, warnings } = await draw(text);
      expect([states, warnings.length], text).to.deep.equal([['a'], 1]);
      expect(() => parseScxml(text)).to.throw();
    }
  });

  it('takes a late declaration, a chart inside another document, and a file of variables', async () => {
    const chart = scxml('<state id="a"/>');
    for (const [text, line, state] of [
      [`<!-- licence -->\n<?xml version="1.0"?>\n${chart}`, 2, 'a'],
      [`<!-- licence -->\n\ufeff${chart}\0`, 2, 'a'],
      [`<?xml encoding="UTF-8"?>${chart}`, 1, 'a'],
      [`<?xml?>${chart}`, 1, 'a'],
      [`\n<project><title/>\n${chart}</project>`, 2, 'a'],
      [scxml('<datamodel><data id="x"/></datamodel>'), 1, '_final1'],
    ] as const) {
      const { states, warnings, type } = await draw(text);
      expect([states, warnings.map((each) => each.line), check(type)], text).to.deep.equal([
        [state],
        [line],
        [],
      ]);
      expect(() => parseScxml(text)).to.throw();
    }
    expect((await failureOf(() => draw(`<all>${chart}${chart}</all>`))).message).to.include('is not SCXML');
  });

  it('takes bytes of an undeclared encoding, unless they are in a name', async () => {
    const drawn = (body: string) => draw(Buffer.from(scxml(body), 'latin1'));
    expect((await drawn('\n<!-- café --><state id="a"/>')).said).to.match(/line 2.*this is not utf-8/);
    const unknown = await draw(`<?xml version="1.0" encoding="System"?>${scxml('<state id="é"/>')}`);
    expect([unknown.states, unknown.warnings.length]).to.deep.equal([['é'], 1]);
    expect((await failureOf(() => drawn('<state id="café"/>'))).code).to.equal('SCXML_MALFORMED');
  });

  it("reads attributes that have SCXML's prefix", async () => {
    const text = scxml(
      '<state s:id="a"><transition s:event="e" s:target="a"/></state>',
      'xmlns:s="http://www.w3.org/2005/07/scxml"',
    );
    expect((await draw(text)).rows).to.deep.equal(['a e > a']);
  });

  it("says how it reads an attribute with SCXML's prefix, also in a chart that is to run", () => {
    for (const [attributes, reading, state] of [
      ['s:target="b"', 'read as', 'b'],
      ['s:target="b" target="a"', 'ignored in favour of', 'a'],
    ]) {
      const text = scxml(
        `<state id="a"><transition event="e" ${attributes}/></state><state id="b"/>`,
        'xmlns:s="http://www.w3.org/2005/07/scxml"',
      );
      const warnings: ScxmlWarning[] = [];
      const hsm = new SingleThreadedHsm(parseScxml(text, { onWarning: (each) => warnings.push(each) }));
      hsm.start();
      hsm.dispatch('e');
      expect(hsm.activeStates).to.deep.equal([state]);
      expect(warnings.join()).to.contain(`s:target has a prefix. It is ${reading} target.`);
    }
  });

  it('still refuses XML whose meaning is open, at its line', async () => {
    for (const body of ['<state id="a></state><state id="b"/>', '<state id="a">', '<state id="&nbsp;"/>'])
      expect(await failureOf(() => draw(scxml(`<!-- -- -->\n${body}`))), body).to.include({
        code: 'SCXML_MALFORMED',
        line: 2,
      });
  });

  it('still refuses what no tool could mean', async () => {
    for (const body of [
      '<state id="a"><transition target="nowhere"/></state>',
      '<state id="a"/><state id="a"/>',
      '',
    ])
      expect((await failureOf(() => draw(scxml(body)))).code, body).to.equal('SCXML_INVALID');
  });

  it('warns on standard error unless it is given onWarning, and not at all of a sound document', async () => {
    const { warn } = console;
    const written: unknown[] = [];
    console.warn = (line) => written.push(line);
    try {
      parseScxml(scxml('<state colour="red"/>'));
      parseScxml(
        scxml('<state q:x="1"><transition><q:editorinfo/></transition><q:box/></state>', 'xmlns:q="urn:q"'),
      );
    } finally {
      console.warn = warn;
    }
    expect(written).to.have.length(1);
    expect(written[0]).to.match(/line 1.*no attribute "colour"/);
    expect((await failureOf(() => readScxmlChart(__filename, { onWarning: 1 as never }))).code).to.equal(
      'INVALID_ARGUMENT',
    );
  });
});

describe('other data models', () => {
  const chart = (cond: string) =>
    scxml(
      `<state id="a"><transition event="e" ${cond} target="b"/></state><final id="b"/>`,
      'datamodel="lua"',
    );

  it('are drawn and checked, with their code left alone', async () => {
    const { type, rows, said } = await draw(chart('cond="a ~= b"'));
    expect(rows).to.deep.equal(['a e [a ~= b] > b']);
    expect(said).to.include('datamodel="lua"');
    expect(check(type)).to.deep.equal([]);
  });

  it('run only without code', () => {
    expect(run(chart(''), quiet).hsm.dispatch('e')).to.equal(true);
    expect(thrownBy(() => run(chart('cond="1"'))).message).to.include('the cond of <transition> on line 1');
  });
});

describe('attributes that SCXML does not have', () => {
  for (const [body, meant] of [
    ['<state><transition condition="false"/></state>', 'cond'],
    ['<state><transition evnet="e"/></state>', 'event'],
    ['<state><transition Target="a"/></state>', 'target'],
    ['<state intial="a"><state id="a"/></state>', 'initial'],
    ['<state ID="a"/>', 'id'],
    ['<state><onexit><send event="e" dealy="1s"/></onexit></state>', 'delay'],
  ]) {
    it(`are an error if they are near ${meant}`, async () => {
      expect(thrownBy(() => parseScxml(scxml(body))).message).to.include(`Did you mean "${meant}"?`);
      expect((await failureOf(() => draw(scxml(body)))).message).to.include(`Did you mean "${meant}"?`);
    });
  }

  it("pass if they are a dialect's own", () => {
    const warnings: ScxmlWarning[] = [];
    const body =
      '<datamodel><data id="d" type="int"/><data id="e" type="int"/></datamodel><state id="a" idx="1"><onentry><log label="x" level="2"/></onentry></state>';
    expect(
      run(scxml(body, 'model_src=""'), { onWarning: (each) => warnings.push(each) }).logged,
    ).to.deep.equal(['x']);
    expect(warnings).to.have.length(4);
  });

  it('are understood if they come from a draft', () => {
    const { hsm } = run(
      scxml(
        '<state id="z" final="true"/><state id="a" final="false"><transition event="e" target="z"/></state>',
        'initialstate="a"',
      ),
      quiet,
    );
    expect(hsm.activeStates).to.deep.equal(['a']);
    hsm.dispatch('e');
    expect(hsm.status).to.equal('done');
  });
});

describe('included files', () => {
  const part = scxml(
    '<final id="y"/><state id="x"><onentry><script src="x.js"/></onentry><transition event="e" target="y"/></state>',
    'initial="x"',
  );
  const files = { 'sub/part.scxml': part, 'sub/x.js': 'seen()' };
  const ending = '<transition event="done.state.job" target="end"/></state><state id="end"/>';

  for (const opening of [
    '<state id="job" src="sub/part.scxml">',
    '<state id="job"><xi:include href="sub/part.scxml"/>',
  ]) {
    it(`are drawn and run: ${opening}`, async () => {
      const { file, states, said } = await draw(scxml(opening + ending, XI), files);
      expect(states).to.deep.equal(['job', 'y', 'x', 'end']);
      expect(said).to.include('is included here');
      let seen = 0;
      const hsm = new SingleThreadedHsm(
        await readScxml(file, { allowScripts: true, functions: { seen: () => seen++ }, ...quiet }),
      );
      hsm.start();
      hsm.dispatch('e');
      expect([hsm.activeStates, seen]).to.deep.equal([['end'], 1]);
      expect((await failureOf(() => readScxml(file, quiet))).code).to.equal('SCXML_SCRIPTS_REFUSED');
    });
  }

  it('may be one state of a file, or a fallback', async () => {
    const others = { 'p.xml': scxml('<state id="no"/><state id="p"><state id="q"/></state>') };
    const body =
      '<state id="a" src="p.xml#p"/><xi:include href="p.xml" xpointer="no"/><xi:include href="gone.xml"><xi:fallback><state id="f"/></xi:fallback></xi:include>';
    const { states, file } = await draw(scxml(body, XI), others);
    expect(states).to.deep.equal(['a', 'q', 'no', 'f']);
    expect(chartOf(await readScxml(file, quiet)).states).to.have.length(4);
  });

  for (const [src, code] of [
    ['gone.xml', 'SCXML_UNREADABLE'],
    ['../out.xml', 'SCXML_SOURCE_REFUSED'],
    ['loop.xml', 'SCXML_INVALID'],
  ]) {
    it(`are named in a warning, and refused for running: ${src}`, async () => {
      const text = scxml(`<state id="a" src="${src}"><transition event="e" target="inner"/></state>`);
      const { said, rows, file } = await draw(text, { 'loop.xml': scxml('<state src="loop.xml"/>') });
      expect(said)
        .to.include(`"${src}" is left out`)
        .and.include('"inner" is the id of no state that was read');
      expect(rows).to.deep.equal(['a e > inner']);
      expect(await failureOf(() => readScxml(file, quiet))).to.include({ code, line: 1 });
    });
  }

  it('are left out of a drawing that they would break', async () => {
    const { states, said } = await draw(scxml('<state id="a" src="p.xml"/>'), {
      'p.xml': scxml('<state id="b"/><state id="b"/>'),
    });
    expect(states).to.deep.equal(['a']);
    expect(said).to.match(/is left out.*"b" is already used/);
  });

  it('cannot multiply without bound', async () => {
    const levels = Array.from({ length: 30 }, (_, level) => [
      `${level}.xml`,
      scxml(`<state src="${level + 1}.xml"/>`.repeat(level < 29 ? 2 : 0)),
    ]);
    const file = path.join(folder(Object.fromEntries(levels as [string, string][])), '0.xml');
    expect((await failureOf(() => readScxml(file, quiet))).code).to.equal('SCXML_LIMIT');
  });
});

describe('labels of an SCXML chart', () => {
  it('give events as they are written', async () => {
    const { rows } = await draw(
      scxml('<state id="a"><transition event="key.0"/><transition event="key error.*"/></state>'),
    );
    expect(rows).to.deep.equal(['a key.0 >', 'a key,error.* >']);
  });

  it('give the whole of the content', async () => {
    const cond = `${'very.'.repeat(30)}long`;
    const content = `<if cond="p"><raise event="x"/><elseif cond="q"/><else/><foreach array="l" item="i"><log label="at" expr="i"/></foreach></if>
      <send event="s" target="#_parent" delay="1s"/><arm:send speed="1"/><arm:editorinfo/>`;
    const text = scxml(
      `<state id="a"><transition event="e" cond="${cond}">${content}</transition></state>`,
      'xmlns:arm="urn:arm"',
    );
    expect((await draw(text)).rows).to.deep.equal([
      `a e [${cond}] / if (p) { raise x } else if (q) { } else { foreach i in l { log at i } }; send s to #_parent after 1s; arm:send(speed=1) >`,
    ]);
  });

  it("show another tool's action, which does nothing when it runs", () => {
    const text = scxml(
      '<state><onentry><my:log label="no"/><log label="yes"/></onentry></state>',
      'xmlns:my="urn:my"',
    );
    expect(run(text, quiet).logged).to.deep.equal(['yes']);
  });
});

describe('check, on the code of an SCXML chart', () => {
  const findingsOf = async (content: string) => {
    const text = scxml(
      `<state id="a"><onentry>\n${content}</onentry><transition event="e" target="b"/></state><final id="b"/>`,
    );
    return check((await draw(text)).type).map(
      ({ kind, message }) => `${kind} ${/line \d+/.exec(message)?.[0]}`,
    );
  };

  it('finds syntax errors', async () => {
    for (const content of [
      '<if cond="x >== 1"/>',
      '<script>var;</script>',
      '<assign location="1" expr="1"/>',
      '<send event="e" namelist="a b-"/>',
    ])
      expect(await findingsOf(content), content).to.deep.equal(['syntax-error line 2']);
  });

  it('finds delays that cannot be read', async () => {
    for (const content of ['<send event="e" delay="5 sec"/>', `<send event="e" delayexpr="'soon'"/>`])
      expect(await findingsOf(content), content).to.deep.equal(['invalid-delay line 2']);
  });

  it('runs nothing, and passes what would compile', async () => {
    const content = `<script>for (;;);</script><assign location="a.b" expr="{ c: 1 };"/><log expr=""/><send event="e" delayexpr="'1' + 's'"/>`;
    expect(await findingsOf(content)).to.deep.equal([]);
  });

  it('looks into a chart that is written inside an invoke', () => {
    const text = scxml(
      '<state><invoke><content><scxml><script>(</script><final/></scxml></content></invoke></state>',
    );
    expect(check(parseScxml(text, { allowScripts: true })).map(({ kind }) => kind)).to.include(
      'syntax-error',
    );
  });
});
