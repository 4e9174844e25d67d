import { createHash } from 'node:crypto';
import { most } from './model.ts';

/** Why vmd would not take this as a VM's name, if it would not. */
export function nameProblem(name: string): string | undefined {
  if (name.length > most.nameLength) return `it has more than ${most.nameLength} characters`;
  if (!/^[a-z\d][-\w.]*$/i.test(name)) return "use letters, digits, '.', '-' and '_', and start with a letter or digit";
  return undefined;
}

export function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}

/** The name of the resource for a VM or switch: its own if Kubernetes allows it, else a likeness and a hash. */
export function resourceName(name: string): string {
  if (name.length <= 253 && name.split('.').every((label) => /^[a-z\d]([-a-z\d]*[a-z\d])?$/.test(label))) return name;
  const words =
    name
      .toLowerCase()
      .slice(0, most.nameLength)
      .match(/[a-z\d]+/g) ?? [];
  return [...words, shortHash(name)].join('-');
}
