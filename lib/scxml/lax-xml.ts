// What lax XML parsers, such as those of C++ tools, let through. Each can mean only one thing.

/** Is told of each repair: where it is in the text that was given, what is wrong, and how it is read. */
export type OnRepair = (offset: number, what: string) => void;

/** A comment, a CDATA section, an instruction, a declaration, a tag, or text. Each may be cut short by the end. */
const TOKEN =
  /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<\?[^]*?(?:\?>|$)|<(?:"[^"]*"?|'[^']*'?|[^<>"']+)*>?|[^<]+/g;
// eslint-disable-next-line no-control-regex -- these are what it is to find
const UNPRINTABLE = /[\0-\x08\x0b\x0c\x0e-\x1f\ufeff]/g;
const BARE_AMPERSAND = /&(?!#\d+;|#x[\da-f]+;|[\p{L}_][\p{L}\d_.-]*;)/giu;

/** The same document as well-formed XML, as far as these repairs go. Every line keeps its number. */
export function repaired(text: string, onRepair: OnRepair): string {
  const printable = text.replace(UNPRINTABLE, (_, offset: number) => {
    onRepair(offset, 'a control character or a stray byte-order mark is not XML. It is read as a space.');
    return ' ';
  });
  return printable.replace(TOKEN, (token, start: number) => {
    const fix = (part: string, at: number, pattern: RegExp, by: string, what: string): string =>
      part.replace(pattern, (_, offset: number) => {
        onRepair(start + at + offset, what);
        return by;
      });
    const withAmpersands = (part: string, at: number): string =>
      fix(part, at, BARE_AMPERSAND, '&amp;', 'a bare & is not XML. It is read as &amp;.');

    if (token.startsWith('<!--') && token.endsWith('-->') && token.length >= 7)
      return `<!--${fix(token.slice(4, -3), 4, /-(?=-|$)/g, ' ', 'XML has no -- inside a comment. It is ignored.')}-->`;
    if (/^<\?xml[\s?]/i.test(token) && (start > 0 || !/^<\?xml\s+version/.test(token))) {
      onRepair(start, 'the XML declaration is faulty, or not the first thing in the file. It is ignored.');
      return token.replace(/[^\n]/g, ' ');
    }
    if (!token.startsWith('<')) return withAmpersands(token, 0);
    if (/^<[!?]/.test(token)) return token;
    return token.replace(/"[^"]*"|'[^']*'/g, (value, at: number) => {
      if (value.includes('<'))
        onRepair(start + at + value.indexOf('<'), 'a < in an attribute is not XML. It is read as &lt;.');
      return withAmpersands(value, at).replaceAll('<', '&lt;');
    });
  });
}
