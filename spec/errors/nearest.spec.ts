import { expect } from 'chai';
import { suggest } from '../../lib/errors/nearest.js';

describe('a hint', () => {
  const known = ['Idle', 'Playing', 'Playing.Paused', 'Left.go', 'dead-end', 'a'];

  it('names what was misspelt, cut short or written without its path', () => {
    const meant = {
      Idel: 'Idle',
      IDLE: 'Idle',
      Plaing: 'Playing',
      Pausd: 'Playing.Paused',
      go: 'Left.go',
      'Right.go': 'Left.go',
      dead: 'dead-end',
    };
    for (const [name, hint] of Object.entries(meant))
      expect(suggest(name, known)).to.equal(` Did you mean "${hint}"?`);
  });

  it('names nothing that is not close', () => {
    for (const name of ['Stopped', 'b', '', 'Playing.Over', 'x'.repeat(1e6)])
      expect(suggest(name, known)).to.equal('');
  });
});
