/** A chart that is rightly refused. */
export interface Refusal {
  /** The end of its path. */
  readonly file: string;
  /** Words that the error must have, so that a refusal for another cause does not pass. */
  readonly error: string;
  readonly reason: string;
}

export const REFUSALS: readonly Refusal[] = [
  {
    file: 'scxml2/io/scxml-invalid-transition-targets-test2.xml',
    error: 'cannot be active together',
    reason: 'It is invalid on purpose: its initial states exclude each other.',
  },
];
