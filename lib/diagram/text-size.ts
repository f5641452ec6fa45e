// How much room text takes. No font is at hand, so these are upper bounds for Helvetica and its likes.
const WIDE =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Extended_Pictographic}\u3000-\u30ff\uff00-\uff60]/u;

/** Kinds of character and their widths in ems, plain and bold. The first that matches counts. */
const WIDTHS: readonly (readonly [RegExp, number, number])[] = [
  [/[ijl'|]/, 0.26, 0.28],
  [/[ ftI.,:;!/\\[\]]/, 0.28, 0.34],
  [/[r(){}`-]/, 0.34, 0.39],
  [/[cksvxyzJ"*]/, 0.5, 0.56],
  [/[wCDGHNOQRU&]/, 0.75, 0.78],
  [/[mM%]/, 0.86, 0.89],
  [/[W@]/, 1.02, 1.02],
  [/[A-Z]/, 0.67, 0.72],
  [/[!-~]/, 0.57, 0.61],
  [WIDE, 1.25, 1.25],
  [/\p{Lu}|[жмфшщыюæœ]|[^\p{L}\p{M}]/u, 1, 1.03],
];
const OTHER_LETTER = [/./, 0.64, 0.7] as const;

/** The width of a line, in the unit of `size`. */
export function widthOf(line: string, size: number, bold = false): number {
  let ems = 0;
  for (const character of line)
    ems += (WIDTHS.find(([kind]) => kind.test(character)) ?? OTHER_LETTER)[bold ? 2 : 1];
  return Math.ceil(ems * size);
}
