import { isIP } from 'node:net';
import { InvalidArgumentError, Option } from 'commander';

/** A host's name, or a name in a certificate. */
export function dnsName(text: string): string {
  const name = text.toLowerCase();
  if (name.length <= 253 && /^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$/.test(name)) return name;
  throw new InvalidArgumentError('Expected letters, digits, "-" and ".", with a letter or digit at each end.');
}

export function ipAddress(text: string): string {
  if (isIP(text) && !text.includes('%')) return text;
  throw new InvalidArgumentError('Expected an IP address.');
}

/** `--name`, which gathers what a certificate is to be good for. */
export function namesOption(help: string): Option {
  return new Option('--name <name>', `${help}; repeatable`).argParser<string[]>((text, earlier = []) => [
    ...earlier,
    isIP(text) ? ipAddress(text) : dnsName(text),
  ]);
}
