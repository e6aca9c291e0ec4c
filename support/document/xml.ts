import { SaxesParser } from 'saxes';

const MAX_XML_DEPTH = 50;

type Attributes = Readonly<Record<string, string | undefined>>;

/**
 * Calls `visit` at the end of each element, with the local names that lead to it and its own text.
 */
export function walk(
  xml: string | undefined,
  visit: (path: string, attributes: Attributes, text: string) => void,
): void {
  if (xml === undefined) return;
  const parser = new SaxesParser();
  const open: { path: string; text: string }[] = [{ path: '', text: '' }];
  parser.on('opentag', ({ name }) => {
    open.push({ path: `${open.at(-1)!.path}/${name.split(':').pop()}`, text: '' });
    if (open.length > MAX_XML_DEPTH) throw new Error('too deep');
  });
  const addText = (text: string): void => {
    open.at(-1)!.text += text;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', ({ attributes }) => {
    const { path, text } = open.pop()!;
    visit(path, attributes as Attributes, text);
  });
  parser.write(xml).close();
}

export function isTrue(attribute: string | undefined): boolean {
  return attribute === '1' || attribute === 'true';
}
