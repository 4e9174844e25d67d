export interface OutputFlags {
  output?: 'human' | 'json';
  quiet?: boolean;
}

/** Prints a result under qemu-img's JSON keys, or as lines for people. */
export function report({ output, quiet }: OutputFlags, json: unknown, lines: (string | false | undefined)[]): void {
  if (quiet) return;
  console.log(
    output === 'json'
      ? JSON.stringify(json, undefined, 4)
      : lines.filter((line) => typeof line === 'string').join('\n'),
  );
}

/** Text from inside an image must not reach the terminal as control codes. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
