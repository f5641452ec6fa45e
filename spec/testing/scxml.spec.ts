import { expect } from 'chai';
import { parseScxml } from 'hsmith/scxml';
import { check, coveringPaths, verify } from 'hsmith/testing';
import { names } from './machines.js';

const chart = (body: string) =>
  parseScxml(`<scxml xmlns="http://www.w3.org/2005/07/scxml" version="1.0">${body}</scxml>`, {
    allowScripts: true,
  });

describe('a chart read from SCXML', () => {
  it('is verified with its completions raised, and not sent', () => {
    const job = chart(`
      <state id="work">
        <state id="busy"><transition event="finish" target="over"/></state>
        <final id="over"/>
        <transition event="done.state" target="end"/>
      </state>
      <final id="end"/>`);
    expect(verify(job, [{ never: 'end' }]).results[0].events).to.deep.equal(['finish']);
  });

  it('is checked allowing for a raised event that overtakes a completion', () => {
    const hasty = chart(`
      <state id="work">
        <final id="over"><onentry><raise event="first"/></onentry></final>
        <transition event="first" target="waiting"/>
        <transition event="done.state.work" target="end"/>
      </state>
      <state id="waiting"><transition event="done.state.work" target="end"/></state>
      <final id="end"/>`);
    expect(check(hasty)).to.deep.equal([]);
  });

  it('is not said to do nothing in a state that has entry actions or an invoke', () => {
    const ends = chart(`
      <state id="a"><transition event="b" target="b"/><transition event="c" target="c"/><transition event="d" target="d"/></state>
      <state id="b"><onentry><log label="here"/></onentry></state>
      <state id="c"><invoke><content><scxml version="1.0"><state id="inner"/></scxml></content></invoke></state>
      <state id="d"/>`);
    const idle = check(ends).filter(({ message }) => message.includes('nothing happens'));
    expect(idle.map(({ state }) => state)).to.deep.equal(['d']);
    expect(check(ends)[0].message).to.include('b is not final, but no row leaves it.');
  });

  describe('with 30 regions whose guards can move them at any time', () => {
    const regions = (extra: string) =>
      chart(
        `<parallel id="all">${names('r', 30)
          .map(
            (id) => `<state id="${id}">
            <state id="${id}a"><transition cond="one" target="${id}b"/></state>
            <state id="${id}b"><transition cond="two" target="${id}c"/></state>
            <state id="${id}c"><transition event="back" target="${id}a"/></state>
            ${id === 'r20' ? extra : ''}
          </state>`,
          )
          .join('')}</parallel>`,
      );
    const found = (extra: string) => check(regions(extra)).map(({ kind, state }) => `${kind} ${state}`);

    it('has a way to every row', () => {
      expect(coveringPaths(regions(''))).to.deep.include({ uncovered: [], complete: true });
    });

    it('rules out a row that only a search of its region can', () => {
      // The inner rows take the event in every state that can be reached.
      const guarded = `<state id="sub"><state id="x"><transition event="go" target="x"/></state><state id="y"/>
        <transition event="go" target="y" type="internal"/></state><transition event="enter" target="sub" type="internal"/>`;
      expect(found(guarded)).to.have.members(['unreachable-state y', 'unreachable-row sub']);
    });

    it('finds a loop in one of them', () => {
      const loop = `<state id="x"><transition target="y"/></state><state id="y"><transition target="x"/></state>
        <transition event="enter" target="x" type="internal"/>`;
      expect(found(loop)).to.deep.equal(['eventless-loop x']);
    });
  });
});
