import { printable } from '../format.js';

/** Text that is already HTML or XML. Anything else is escaped on its way into a page. */
export class Markup {
  constructor(private readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

/** `false`, `null` and `undefined` leave nothing, so that parts can be conditional. */
export type Content = Markup | string | number | false | null | undefined | readonly Content[];

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

function render(content: Content): string {
  if (content instanceof Markup) return content.toString();
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === null || content === undefined) return '';
  return printable(String(content)).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

/** A template tag that escapes every value, in text and in quoted attributes alike. */
export function xml(parts: TemplateStringsArray, ...values: readonly Content[]): Markup {
  return new Markup(parts.reduce((text, part, i) => text + render(values[i - 1]) + part));
}

/** The same tag, under the name by which Prettier lays out its templates. */
export const html: typeof xml = (parts, ...values) => {
  const unindented = parts.map((part) => part.replace(/\n\s+/g, '\n'));
  return xml(Object.assign(unindented, { raw: parts.raw }), ...values);
};
