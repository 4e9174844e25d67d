import { decodeText, ShoalError } from '@shoal/core';
import type { FastifyRequest } from 'fastify';
import { checkShape, maxDepth, parseJson, tooDeep } from '../objects/json.ts';
import { parseProtobuf, protobufType } from './protobuf.ts';

export const maxBodyBytes: number = 2 ** 20;
/** YAML is a hundred times slower to read than JSON, so it has a bound of its own. */
const maxYamlTokens = 20_000;
const maxAliases = 100;

export const documentTypes = ['application/json', 'application/yaml'];
const synonyms: Record<string, string> = {
  'application/x-yaml': 'application/yaml',
  'text/yaml': 'application/yaml',
  'text/x-yaml': 'application/yaml',
};

function badYaml(problem: string): ShoalError {
  return new ShoalError('BadRequest', 'BAD_YAML', `The body is not valid YAML: ${problem}`);
}

async function parseYaml(text: string): Promise<unknown> {
  const { Composer, Lexer, LineCounter, Parser } = await import('yaml');
  const lines = new LineCounter();
  lines.addNewLine(0);
  const parser = new Parser(lines.addNewLine);
  // The limits are applied while reading, before anything recurses.
  function* tokens(): ReturnType<typeof parser.end> {
    let count = 0;
    for (const lexeme of new Lexer().lex(text)) {
      if (++count > maxYamlTokens) {
        const message = `The YAML body has more than ${maxYamlTokens} tokens`;
        throw new ShoalError('TooLarge', 'BODY_TOO_LARGE', message, { remedy: 'Send it as JSON.' });
      }
      yield* parser.next(lexeme);
      if (parser.stack.length > maxDepth + 2) throw tooDeep();
    }
    yield* parser.end();
  }
  const composer = new Composer({
    merge: true,
    logLevel: 'silent',
    stringKeys: true,
    resolveKnownTags: false,
    schema: 'core',
  });
  const documents = [...composer.compose(tokens(), true, text.length)];
  const [fault] = documents.flatMap(({ errors }) => errors);
  if (fault) throw badYaml(`line ${lines.linePos(fault.pos[0]).line}: ${fault.message.slice(0, 200)}`);
  let values: unknown[];
  try {
    values = documents
      .map((document) => document.toJS({ maxAliasCount: maxAliases }))
      .filter((value) => value !== null);
  } catch (cause) {
    throw badYaml(cause instanceof Error ? cause.message.slice(0, 200) : 'it cannot be read');
  }
  if (values.length > 1) throw badYaml('it has several documents, and a request takes one');
  checkShape(values[0]);
  // Aliases share their values, and a few can stand for much more than the body's size.
  const json = JSON.stringify(values[0] ?? null, boundedTo(maxBodyBytes));
  return JSON.parse(json);
}

function boundedTo(limit: number): (key: string, value: unknown) => unknown {
  let size = 0;
  return (key, value) => {
    size += key.length + (typeof value === 'string' ? value.length : 1);
    if (size > limit) throw new ShoalError('TooLarge', 'BODY_TOO_LARGE', `The aliases expand to over ${limit} bytes`);
    if (typeof value === 'number' && !Number.isFinite(value)) throw badYaml('JSON has no .inf and no .nan');
    return value;
  };
}

export function mediaTypeOf({ headers }: FastifyRequest): string {
  const type = (headers['content-type'] || 'application/json').replace(/;.*/s, '').trim().toLowerCase();
  return Object.hasOwn(synonyms, type) ? (synonyms[type] as string) : type;
}

/** The request's body, in one of the accepted types, or undefined if it has none. */
export async function readBody(request: FastifyRequest, accepted: readonly string[]): Promise<unknown> {
  const bytes = request.body;
  if (!Buffer.isBuffer(bytes) || bytes.length === 0) return undefined;
  const type = mediaTypeOf(request);
  if (!accepted.includes(type)) {
    const message = `The Content-Type must be ${accepted.join(' or ')}, not ${type.slice(0, 100)}`;
    const remedy = type.includes('apply-patch') ? 'There is no server-side apply: leave out --server-side.' : undefined;
    throw new ShoalError('BadRequest', 'UNSUPPORTED_MEDIA_TYPE', message, { remedy });
  }
  if (type === protobufType) return parseProtobuf(bytes);
  const text = decodeText(bytes, 'body');
  return type.endsWith('yaml') ? parseYaml(text) : parseJson(text);
}
