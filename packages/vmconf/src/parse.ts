import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { resolve } from 'node:path';
import { codeOf, explain, ShoalError } from '@shoal/core/errors';
import { decodeText } from '@shoal/core/text';
import { readGlobal } from './globals.ts';
import { Fault, Lexer, type Macro, type Scope } from './lexer.ts';
import { type Config, emptyConfig, type Place } from './model.ts';
import { Reader, type Report } from './reader.ts';
import { reasonOf } from './reason.ts';
import { readSwitch } from './switch-block.ts';
import { readVm } from './vm-block.ts';

const limits = { textBytes: 4 * 2 ** 20, includeDepth: 16, files: 4096, faults: 20 };
const tooMuchText = 'the configuration is larger than 4 MiB with its includes and macros';

/** The faults of a configuration, one `FILE:LINE: cause` a line. */
export function configError(faults: readonly string[]): ShoalError {
  return new ShoalError('Invalid', 'BAD_CONFIG', faults.join('\n'));
}

/** Reads no more than the limit and a little, whatever the file is. Only the main file may be a pipe. */
function readLimited(path: string, mayWait: boolean): { bytes: Buffer; identity: string } {
  const fd = openSync(path, constants.O_RDONLY | (mayWait ? 0 : constants.O_NONBLOCK));
  try {
    const { dev, ino } = fstatSync(fd);
    const chunks: Buffer[] = [];
    for (let total = 0, count = 1; count > 0 && total <= limits.textBytes; total += count) {
      const chunk = Buffer.allocUnsafe(2 ** 14);
      count = readSync(fd, chunk);
      chunks.push(chunk.subarray(0, count));
    }
    return { bytes: Buffer.concat(chunks), identity: `${dev}:${ino}` };
  } finally {
    closeSync(fd);
  }
}

class Parser implements Scope, Report {
  readonly macros = new Map<string, Macro>();
  readonly #config = emptyConfig();
  readonly #faults: string[] = [];
  readonly #defined = new Map<string, Place>();
  /** The files being read, outermost first. */
  readonly #open: string[] = [];
  readonly #directory: string;
  #spent = 0;
  #files = 0;

  constructor(directory: string) {
    this.#directory = directory;
  }

  parse(file: string): Config {
    try {
      this.#readFile(file, undefined);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      this.#faults.push(error.message);
    }
    if (this.#faults.length > 0) throw configError(this.#faults);
    for (const [name, { used, place }] of this.macros) if (!used) this.warn(place, `macro '${name}' not used`);
    return this.#config;
  }

  spend(length: number, place: Place): void {
    this.#spent += length;
    if (this.#spent > limits.textBytes) throw new Fault(place, tooMuchText, true);
  }

  fault({ message }: Fault): void {
    if (this.#faults.length === limits.faults) throw configError([...this.#faults, 'too many errors to list']);
    this.#faults.push(message);
  }

  warn(place: Place, message: string): void {
    this.#config.warnings.push(`${place}: warning: ${message}`);
  }

  #readFile(file: string, includedAt: Place | undefined): void {
    const place = includedAt ?? file;
    let content: ReturnType<typeof readLimited>;
    try {
      content = readLimited(resolve(this.#directory, file), !includedAt);
    } catch (error) {
      throw new Fault(place, `${includedAt ? `failed to include file ${file}` : 'cannot read it'}: ${reasonOf(error)}`);
    }
    const stop = (why: string): Fault => new Fault(place, why, true);
    if (this.#open.includes(content.identity)) throw stop(`include loop: ${file} includes itself`);
    if (this.#open.length > limits.includeDepth)
      throw stop(`includes nest too deeply (limit is ${limits.includeDepth})`);
    if (++this.#files > limits.files) throw stop(`too many includes (limit is ${limits.files})`);
    this.spend(content.bytes.length, place);

    const reader = new Reader(new Lexer(file, this.#decode(content.bytes, file), this), this, this.#directory);
    this.#open.push(content.identity);
    for (let ended = false; !ended; ) {
      reader.attempt(() => {
        reader.skipNewlines();
        ended = reader.peek().kind === 'end';
        if (!ended) this.#statement(reader);
        if (!reader.sees('\n', '')) reader.unexpected('the end of the line');
      }, false);
    }
    this.#open.pop();
  }

  /** Only comments may be in an old code page: a guess at a path's bytes could name the wrong file. */
  #decode(bytes: Buffer, file: string): string {
    try {
      return decodeText(bytes, file);
    } catch (error) {
      if (codeOf(error) !== 'BAD_ENCODING') throw error;
      const plain = bytes
        .toString('latin1')
        .replace(/^([^"'#\n]*#)(.*)$/gm, (_, code, comment) => code + comment.replace(/[\x80-\xff]/g, '?'));
      try {
        return decodeText(Buffer.from(plain, 'latin1'), file);
      } catch (again) {
        throw configError([...this.#faults, explain(again)]);
      }
    }
  }

  #statement(reader: Reader): void {
    const { vms, switches } = this.#config;
    if (reader.accept('include')) this.#readFile(reader.string('a file name'), reader.place);
    else if (reader.accept('vm')) this.#define('vm', vms, readVm(reader));
    else if (reader.accept('switch')) this.#define('switch', switches, readSwitch(reader, switches));
    else if (!readGlobal(reader, this.#config)) this.#defineMacro(reader);
  }

  #define<D extends { name: string; place: Place }>(kind: string, list: D[], definition: D): void {
    const key = `${kind} "${definition.name}"`;
    const earlier = this.#defined.get(key);
    if (earlier) {
      this.warn(definition.place, `${key} is skipped: it is defined already at ${earlier}`);
      return;
    }
    this.#defined.set(key, definition.place);
    list.push(definition);
  }

  #defineMacro(reader: Reader): void {
    if (reader.peek().kind !== 'string') reader.unexpected('vm, switch, include, a global setting or a macro');
    const { text: name, place } = reader.take();
    if (!reader.accept('=')) reader.fail(`syntax error: ${JSON.stringify(name.slice(0, 40))} is not a statement`);
    if (/\s/.test(name)) reader.fail('macro name cannot contain whitespace');
    this.macros.set(name, { value: reader.word("the macro's value"), place, used: false });
  }
}

/** Reads a vm.conf and what it includes. Relative paths start at `directory`. It looks up no user, disk or bridge. */
export function readConfig(file: string, directory: string = process.cwd()): Config {
  return new Parser(directory).parse(file);
}
