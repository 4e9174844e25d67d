import { resolve } from 'node:path';
import { Fault, type Lexer, type Token } from './lexer.ts';
import type { Place } from './model.ts';

/** Where the remarks on a configuration go. */
export interface Report {
  fault(fault: Fault): void;
  warn(place: Place, message: string): void;
}

const longestPath = 4095;

function describe({ kind, text }: Token): string {
  if (kind === 'newline') return 'the end of the line';
  if (kind === 'end') return 'the end of the file';
  const shown = JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);
  return kind === 'keyword' || kind === 'number' ? `the ${kind} ${shown}` : shown;
}

/** One file's tokens, and the pieces of grammar that its statements share. */
export class Reader {
  readonly #lexer: Lexer;
  readonly #report: Report;
  readonly #directory: string;
  #ahead: Token | undefined;
  #last: Token | undefined;
  #openBraces = 0;

  constructor(lexer: Lexer, report: Report, directory: string) {
    this.#lexer = lexer;
    this.#report = report;
    this.#directory = directory;
  }

  /** That of the token last taken. */
  get place(): Place {
    return (this.#last ?? this.peek()).place;
  }

  peek(): Token {
    this.#ahead ??= this.#lexer.next();
    return this.#ahead;
  }

  take(): Token {
    this.#last = this.peek();
    this.#ahead = undefined;
    return this.#last;
  }

  /** Whether a keyword, a symbol or a newline comes next. */
  sees(...texts: string[]): boolean {
    const { kind, text } = this.peek();
    return kind !== 'string' && texts.includes(text);
  }

  accept(text: string): boolean {
    return this.sees(text) && Boolean(this.take());
  }

  expect(text: string): void {
    if (!this.accept(text)) this.unexpected(`"${text}"`);
  }

  fail(message: string): never {
    throw new Fault(this.place, message);
  }

  warn(message: string): void {
    this.#report.warn(this.place, message);
  }

  unexpected(wanted: string, hint?: string): never {
    const token = this.peek();
    throw new Fault(
      token.place,
      `syntax error: expected ${wanted}, found ${describe(token)}${hint ? `; ${hint}` : ''}`,
    );
  }

  /** Exactly one string. */
  word(what: string): string {
    const { kind, text } = this.peek();
    if (kind === 'string') return this.take().text;
    const quotable = kind === 'keyword' || kind === 'number' || (kind === 'symbol' && !'{}'.includes(text));
    return this.unexpected(what, quotable ? 'put it in straight quotes' : undefined);
  }

  /** Adjacent strings, joined. */
  string(what: string): string {
    let text = this.word(what);
    while (this.peek().kind === 'string') {
      text += this.take().text;
      if (text.length > longestPath) this.fail(`${what} is too long (limit is ${longestPath})`);
    }
    return text;
  }

  wordOrNumber(what: string): string {
    return this.peek().kind === 'number' ? this.take().text : this.word(what);
  }

  number(what: string, least: number, most: number): number {
    const text = this.wordOrNumber(`a number for ${what}`);
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    return this.fail(`invalid ${what}: ${text} (give a number from ${least} to ${most})`);
  }

  /** Made absolute from the working directory. */
  path(what: string): string {
    const path = this.string(what);
    if (path === '') this.fail(`${what} is empty`);
    if (Buffer.byteLength(path) > longestPath) this.fail(`${what} is too long (limit is ${longestPath})`);
    return resolve(this.#directory, path);
  }

  /** Whether there were any. */
  skipNewlines(): boolean {
    const any = this.sees('\n');
    while (this.sees('\n')) this.take();
    return any;
  }

  /** Reads one statement. After a fault in it, goes on at the next line outside any braces that it opened. */
  attempt(statement: () => void, insideBlock: boolean): boolean {
    try {
      statement();
      return true;
    } catch (error) {
      this.#record(error);
      this.#skipStatement(insideBlock);
      return false;
    }
  }

  /** `{ option \n option \n }`. False if an option had a fault. */
  block(what: string, option: () => void): boolean {
    if (!this.accept('{')) this.unexpected('"{" on this line');
    const opened = this.place;
    let [count, sound] = [0, true];
    for (let closed = false; !closed; ) {
      const passed = this.attempt(() => {
        this.skipNewlines();
        if (this.peek().kind === 'end') throw new Fault(opened, `syntax error: ${what} lacks its "}"`, true);
        closed = this.accept('}');
        if (closed) return;
        count++;
        option();
        if (count > 1 && !this.sees('\n', '')) this.unexpected('the end of the line');
      }, true);
      sound &&= passed;
    }
    if (count === 0 && sound) this.fail(`syntax error: ${what} is empty`);
    return sound;
  }

  /** Braces inside an option. `item` says whether another must follow. */
  braces(item: () => boolean): void {
    this.expect('{');
    this.#openBraces = 1;
    this.skipNewlines();
    while (item());
    this.expect('}');
    this.#openBraces = 0;
  }

  #record(error: unknown): void {
    if (!(error instanceof Fault) || error.fatal) throw error;
    this.#report.fault(error);
  }

  #skipStatement(insideBlock: boolean): void {
    let depth = this.#openBraces;
    this.#openBraces = 0;
    for (;;) {
      try {
        if (this.peek().kind === 'end') return;
        if (depth <= 0 && (this.sees('\n') || (insideBlock && this.sees('}')))) return;
        depth += Number(this.sees('{')) - Number(this.sees('}'));
        this.take();
      } catch (error) {
        this.#record(error);
      }
    }
  }
}
