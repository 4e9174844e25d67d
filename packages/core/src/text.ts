import { ShoalError } from './errors.ts';

function encodingOf(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a mark, UTF-16 shows as a zero beside the first ASCII character.
  if (bytes.length % 2 === 0 && first && second === 0) return 'utf-16le';
  if (bytes.length % 2 === 0 && first === 0 && second) return 'utf-16be';
  return 'utf-8';
}

/** Decodes a file as people save it (UTF-8 or UTF-16, any mark, any line ends) into text with `\n` line ends. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  const withUnixLines = (text: string): string => text.replace(/\r\n?/g, '\n');
  try {
    return withUnixLines(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch (cause) {
    const lossy = withUnixLines(new TextDecoder(encoding).decode(bytes));
    const line = lossy.slice(0, lossy.indexOf('\ufffd')).split('\n').length;
    throw new ShoalError('BadRequest', 'BAD_ENCODING', `${name}:${line}: not valid ${encoding.toUpperCase()}`, {
      remedy: 'Save it as UTF-8.',
      cause,
    });
  }
}
