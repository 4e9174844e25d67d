import type { Place } from './model.ts';

export interface Token {
  kind: 'keyword' | 'string' | 'number' | 'symbol' | 'newline' | 'end';
  text: string;
  place: Place;
}

export interface Macro {
  value: string;
  place: Place;
  used: boolean;
}

/** A fault in one statement. Reading goes on after it, unless it is fatal. */
export class Fault extends Error {
  readonly fatal: boolean;

  constructor(place: Place, message: string, fatal = false) {
    super(`${place}: ${message}`);
    this.fatal = fatal;
  }
}

/** What the files of one configuration share. */
export interface Scope {
  macros: Map<string, Macro>;
  /** Counts text against the limit on a whole configuration, and throws a fatal fault beyond it. */
  spend(length: number, place: Place): void;
}

const longestToken = 8095;
const keywords = new Set(
  `add agentx allow boot cdrom context delay device disable disk down enable format group id include inet6 instance
  interface interfaces lladdr local locked memory net owner parallel path prefix rdomain sev seves size socket
  staggered start switch up vm`.split(/\s+/),
);
// Besides space and tab, what a web page or an editor leaves in pasted text.
const blank = /[^\S\n]|\u200b/;
const wordStart = /[\p{L}\p{N}:_/]/u;
const wordPart = /[^\s\p{Cc}(){}!=#,\u200b]/u;

/** Splits one file into tokens by vmd's rules, expanding macros on the way. */
export class Lexer {
  readonly #file: string;
  readonly #text: string;
  readonly #scope: Scope;
  #position = 0;
  #line = 1;
  /** A macro's value that is being read in place of the file. */
  #expansion = { text: '', position: 0 };

  constructor(file: string, text: string, scope: Scope) {
    this.#file = file;
    this.#text = text;
    this.#scope = scope;
  }

  next(): Token {
    for (;;) {
      while (blank.test(this.#peek())) this.#take();
      if (this.#peek() === '#') while (!['\n', ''].includes(this.#peek())) this.#take();
      if (this.#peek() !== '$' || this.#expanding) return this.#token();
      this.#expand();
    }
  }

  get #place(): Place {
    return `${this.#file}:${this.#line}`;
  }

  get #expanding(): boolean {
    return this.#expansion.position < this.#expansion.text.length;
  }

  #token(): Token {
    const place = this.#place;
    const first = this.#peek();
    if (first === '') return { kind: 'end', text: '', place };
    if (first === '"' || first === "'") return { kind: 'string', text: this.#quoted(), place };
    let text = this.#take();
    if (first === '\n') return { kind: 'newline', text, place };
    if (/[-\d]/.test(first)) {
      text = this.#extend(text, /\d/);
      if (text !== '-' && /^[\s),/}=]?$/.test(this.#peek())) return { kind: 'number', text, place };
    }
    if (!wordStart.test(first)) return { kind: 'symbol', text, place };
    text = this.#extend(text, wordPart);
    return { kind: keywords.has(text) ? 'keyword' : 'string', text, place };
  }

  #extend(start: string, part: RegExp): string {
    let text = start;
    while (part.test(this.#peek())) {
      text += this.#take();
      this.#checkLength(text, this.#place);
    }
    return text;
  }

  #expand(): void {
    const place = this.#place;
    this.#take();
    const name = this.#extend('', /\w/);
    const macro = this.#scope.macros.get(name);
    if (!macro) throw new Fault(place, `macro '${name}' not defined`);
    macro.used = true;
    this.#scope.spend(macro.value.length, place);
    this.#expansion = { text: macro.value, position: 0 };
  }

  #quoted(): string {
    const place = this.#place;
    const quote = this.#takeRaw();
    let text = '';
    for (let character = this.#takeRaw(); character !== quote; character = this.#takeRaw()) {
      if (character === '') throw new Fault(place, `the quote ${quote} that opens here is never closed`, true);
      if (character === '\0') throw new Fault(this.#place, 'syntax error: a NUL character', true);
      if (character === '\\' && [quote, ' ', '\t', '\n'].includes(this.#peekRaw())) character = this.#takeRaw();
      if (character !== '\n') text += character;
      this.#checkLength(text, place);
    }
    return text;
  }

  #checkLength(text: string, place: Place): void {
    if (text.length > longestToken) throw new Fault(place, `string too long (limit is ${longestToken})`, true);
  }

  #peekRaw(ahead = 0): string {
    const { text, position } = this.#expansion;
    const left = text.length - position;
    return ahead < left ? text.charAt(position + ahead) : this.#text.charAt(this.#position + ahead - left);
  }

  #takeRaw(): string {
    const character = this.#peekRaw();
    if (this.#expanding) this.#expansion.position++;
    else this.#position++;
    if (character === '\n') this.#line++;
    return character;
  }

  /** Outside quotes a backslash vanishes, and takes a newline with it. */
  #peek(): string {
    while (this.#peekRaw() === '\\' && this.#peekRaw(1) === '\n') {
      this.#takeRaw();
      this.#takeRaw();
    }
    return this.#peekRaw(this.#peekRaw() === '\\' ? 1 : 0);
  }

  #take(): string {
    this.#peek();
    const character = this.#takeRaw();
    return character === '\\' ? this.#takeRaw() : character;
  }
}
