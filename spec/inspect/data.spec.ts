import { expect } from 'chai';
import { parseScxml } from 'hsmith/scxml';
import { hostOf } from '../../lib/host/index.js';
import { fieldsOf } from '../../lib/inspect/data.js';
import { started } from '../support/index.js';

describe("the inspector's data of an SCXML document", () => {
  it('is its variables as they are now, without its system variables and functions', () => {
    const document = `
      <scxml xmlns="http://www.w3.org/2005/07/scxml" version="1.0" datamodel="ecmascript">
        <datamodel><data id="count" expr="1"/><data id="on" expr="[true]"/></datamodel>
        <state id="on"><transition event="add"><assign location="count" expr="count + 1"/></transition></state>
      </scxml>`;
    const hsm = started(parseScxml(document, { allowScripts: true }));
    hsm.dispatch('add');
    expect(fieldsOf(hostOf(hsm))).to.deep.equal([
      ['count', '2'],
      ['on', '[true]'],
    ]);
  });
});
