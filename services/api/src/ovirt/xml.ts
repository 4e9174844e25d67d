import { explain, ShoalError } from '@shoal/core';
import { SaxesParser } from 'saxes';

export const maxDepth = 32;

function withoutPrefix(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** A parsed element. Names have lost their namespace prefixes. */
export class Element {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: Element[] = [];
  content = '';

  constructor(name: string, attributes: Record<string, string>) {
    this.name = withoutPrefix(name);
    this.attributes = new Map(Object.entries(attributes).map(([key, value]) => [withoutPrefix(key), value]));
  }

  /** The first element at a path such as `storage_domains/storage_domain`. */
  find(path: string): Element | undefined {
    return path
      .split('/')
      .reduce<Element | undefined>((at, name) => at?.children.find((child) => child.name === name), this);
  }

  /** Every element of that name below this one, in the document's order. */
  descendants(name: string): Element[] {
    return this.children.flatMap((child) => (child.name === name ? child : child.descendants(name)));
  }

  text(path: string): string | undefined {
    return this.find(path)?.content.trim() || undefined;
  }

  integer(path: string): number | undefined {
    const text = this.text(path);
    if (text !== undefined && !/^\d{1,16}$/.test(text)) throw this.invalid(path, 'must be a whole number');
    return text === undefined ? undefined : Number(text);
  }

  /** What `choices` gives for the element's word. */
  choice<T>(path: string, choices: Record<string, T>): T | undefined {
    const word = this.text(path)?.toLowerCase();
    if (word === undefined || Object.hasOwn(choices, word)) return choices[word ?? ''];
    throw this.invalid(path, `must be one of ${Object.keys(choices).join(', ')}`);
  }

  invalid(path: string, problem: string): ShoalError {
    return new ShoalError('BadRequest', 'BAD_FIELD', `${this.name}/${path} ${problem}`);
  }
}

/** Refuses a document type, and with it every entity but XML's own five. */
export function parseXml(text: string, root: string): Element {
  const parser = new SaxesParser();
  const document = new Element('', {});
  const open = [document];
  const append = (content: string): void => {
    (open.at(-1) ?? document).content += content;
  };
  parser.on('doctype', () => parser.fail('a DOCTYPE is not allowed'));
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length > maxDepth) parser.fail(`nested more than ${maxDepth} deep`);
    const element = new Element(name, attributes);
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', append);
  parser.on('cdata', append);
  try {
    parser.write(text.trimStart()).close();
  } catch (cause) {
    throw new ShoalError('BadRequest', 'BAD_XML', `The XML is not valid: ${explain(cause).slice(0, 200)}`, { cause });
  }
  const element = document.find(root);
  if (!element) throw new ShoalError('BadRequest', 'BAD_XML', `The root element must be <${root}>`);
  return element;
}

/** Keys that begin with `@` are attributes, an array repeats its element, and undefined is left out. */
export interface Fields {
  [name: string]: Value | Value[];
}
type Value = string | number | boolean | undefined | Fields;

function escapeText(value: Value): string {
  return String(value)
    .replace(/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(/[<>&"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function render(name: string, value: Value | Value[]): string {
  if (value === undefined) return '';
  if (Array.isArray(value)) return value.map((item) => render(name, item)).join('');
  if (typeof value !== 'object') return `<${name}>${escapeText(value)}</${name}>`;
  let [attributes, children] = ['', ''];
  for (const [key, field] of Object.entries(value)) {
    if (!key.startsWith('@')) children += render(key, field);
    else if (field !== undefined) attributes += ` ${key.slice(1)}="${escapeText(field as Value)}"`;
  }
  return `<${name}${attributes}>${children}</${name}>`;
}

/** `document` has one key, the root element. */
export function toXml(document: Fields): string {
  const elements = Object.entries(document).map(([name, value]) => render(name, value));
  return `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n${elements.join('')}\n`;
}
