import { ShoalError } from '@shoal/core';
import { hostsOf, type Stored, type Where } from '../store/stored.ts';
import type { Selection } from '../store/watch.ts';
import type { ResourceType, Schema } from './catalogue.ts';
import { quoted } from './errors.ts';
import { valueAt } from './json.ts';
import { isName, isQualifiedKey } from './names.ts';
import { secretFields } from './secrets.ts';

export interface Selectors {
  /** All namespaces if left out. */
  namespace?: string | undefined;
  labels?: string | undefined;
  fields?: string | undefined;
}

/** One part of a selector. `equals` is set where it demands one value, which an index can find. */
interface Requirement {
  path: string;
  equals?: string | undefined;
  test(object: Stored): boolean;
}

const maxSelectorLength = 4096;

function badSelector(text: string, problem: string): ShoalError {
  return new ShoalError('BadRequest', 'BAD_SELECTOR', `Cannot select by ${quoted(text)}: ${problem}`);
}

const labelForm = /^(!?) ?([-\w./]+)(?: ?(==|=|!=|<|>) ?([-\w.]*)| (in|notin) ?\(([-\w., ]*)\))?$/;

function labelRequirement(text: string): Requirement {
  const [, not, key = '', sign, value = '', word, list = ''] = labelForm.exec(text.trim().replace(/\s+/g, ' ')) ?? [];
  const operator = sign ?? word;
  if (!isQualifiedKey(key) || (not && operator)) {
    throw badSelector(text, 'expected key, !key, key=value, key!=value, key in (a,b) or key notin (a,b)');
  }
  if ((sign === '<' || sign === '>') && !/^-?\d+$/.test(value)) throw badSelector(text, 'expected a whole number');
  const values: unknown[] = word ? list.split(',').map((item) => item.trim()) : [value];
  const accepts = (actual: unknown): boolean => {
    if (!operator) return (actual === undefined) === Boolean(not);
    if (operator === '<' || operator === '>') {
      return (
        /^-?\d+$/.test(String(actual)) && Math.sign(Number(actual) - Number(value)) === (operator === '>' ? 1 : -1)
      );
    }
    return values.includes(actual) !== (operator === '!=' || operator === 'notin');
  };
  return {
    path: `metadata.labels.${key}`,
    equals: sign?.startsWith('=') ? value : undefined,
    test: ({ metadata }) => accepts(valueAt(metadata.labels, [key])),
  };
}

function fieldRequirement(type: ResourceType, text: string): Requirement {
  const [, path, sign, escaped = ''] = /^\s*([\w.]+)\s*(==|=|!=)(.*)$/s.exec(text) ?? [];
  if (!path) throw badSelector(text, 'expected field=value or field!=value');
  const value = escaped.replace(/\\(.)/gs, '$1');
  const steps = path.split('.');
  const schema = steps.reduce<Schema | undefined>((at, step) => valueAt(at?.properties, [step]) as Schema, type.schema);
  const plain = schema && schema.type !== 'object' && schema.type !== 'array';
  if (path !== 'boundHost' && (!plain || steps.some((step) => secretFields.has(step)))) {
    throw badSelector(text, `${path} is not a selectable field of ${type.kind}`);
  }
  const holds = (object: Stored): boolean =>
    path === 'boundHost' ? hostsOf(object).includes(value) : String(valueAt(object, steps) ?? '') === value;
  const negated = sign === '!=';
  return { path, equals: negated ? undefined : value, test: (object) => holds(object) !== negated };
}

function partsOf(selector: string | undefined, part: RegExp): string[] {
  if (!selector?.trim()) return [];
  if (selector.length > maxSelectorLength) throw badSelector(selector, `it is over ${maxSelectorLength} characters`);
  return selector.match(part) ?? [selector];
}

/** Text that is no name can match nothing, and must not reach the database. */
export function storableName(text: string): string {
  return isName(text) ? text : '-';
}

/** Turns Kubernetes' selectors into a test, and into the narrowest scope that the store can look in. */
export function select(type: ResourceType, { namespace, labels, fields }: Selectors, boundHost?: string): Selection {
  const requirements = [
    ...partsOf(labels, /(?:\([^()]*\)|[^,])+/g).map(labelRequirement),
    ...partsOf(fields, /(?:\\.|[^,])+/gs).map((text) => fieldRequirement(type, text)),
    ...(boundHost === undefined ? [] : [fieldRequirement(type, `boundHost=${boundHost}`)]),
  ];
  const where: Where = {};
  const selection: Selection = { kind: type.kind, where };
  for (const { path, equals } of requirements) {
    if (!equals) continue;
    if (path === 'metadata.name') selection.name = storableName(equals);
    else if (path === 'metadata.namespace') selection.namespace = storableName(equals);
    else if (path === 'boundHost') where[path] = storableName(equals);
    else if (/^(spec|status|involvedObject|metadata\.labels)\./.test(path)) where[path] = equals;
  }
  if (!type.namespaced) selection.namespace = '';
  else if (namespace !== undefined) selection.namespace = storableName(namespace);
  if (requirements.length > 0) selection.matches = (object) => requirements.every(({ test }) => test(object));
  return selection;
}
