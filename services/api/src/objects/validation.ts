import { explain, parseQuantity, quantityPattern } from '@shoal/core';
import { hostLabel, type ObjectMeta } from '@shoal/resources';
import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import { InvalidField } from '../admission/hook.ts';
import type { Stored } from '../store/stored.ts';
import type { ResourceType, Schema } from './catalogue.ts';
import { invalid, quoted } from './errors.ts';
import { isObject, rewrite, sameJson } from './json.ts';
import { isLabelValue, isName, isQualifiedKey, labelRule, nameRule } from './names.ts';

const maxProblems = 10;
const metadataLimits = { labels: 64, annotations: 64, finalizers: 16, ownerReferences: 16 };
const maxAnnotationBytes = 256 * 1024;

const ajv = new Ajv({
  useDefaults: true,
  allErrors: true,
  verbose: true,
  strict: false,
  meta: false,
  validateSchema: false,
  ownProperties: true,
  formats: { 'date-time': (text: string) => !Number.isNaN(Date.parse(text)) },
  code: { optimize: false },
});

const patternRules = new Map<unknown, string>([
  [quantityPattern, 'must be a size such as 512Mi or 10Gi'],
  ['^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$', `must be ${nameRule}`],
  ['^/', 'must be an absolute path'],
]);

function describe(root: string, { instancePath, keyword, params, message, parentSchema }: ErrorObject): InvalidField {
  const steps = instancePath.split('/').slice(1);
  const named: string | undefined = params.missingProperty ?? params.additionalProperty;
  const path = steps.map((step) => (/^\d+$/.test(step) ? `[${step}]` : `.${step.replaceAll('~1', '/')}`)).join('');
  const field = `${root}${path}${named === undefined ? '' : `.${named}`}`.replace(/^\./, '').slice(0, 300);
  const known = Object.keys(parentSchema?.properties ?? {});
  const problems: Record<string, string | undefined> = {
    required: 'is required',
    additionalProperties: `is not a known field${known.length > 0 ? ` (known: ${known.join(', ')})` : ''}`,
    enum: `must be one of ${params.allowedValues?.join(', ')}`,
    type: patternRules.get(parentSchema?.pattern) ?? `must be of type ${params.type}`,
    pattern: patternRules.get(params.pattern),
  };
  return new InvalidField(field, problems[keyword] ?? message ?? 'is not valid');
}

// Compiled at first use, which keeps the start short.
const validators = new WeakMap<Schema, ValidateFunction>();

/** What is wrong with a value, by the schema. Defaults are filled in, in place. */
export function schemaProblems(schema: Schema, value: unknown, root: string): InvalidField[] {
  const validate = validators.get(schema) ?? ajv.compile(schema);
  validators.set(schema, validate);
  return validate(value) ? [] : (validate.errors ?? []).slice(0, maxProblems).map((error) => describe(root, error));
}

/** Text that would be cut short or mangled on its way to a command line, a file name or the database. */
export function textProblems(value: unknown, path: string): InvalidField[] {
  if (typeof value === 'string') {
    const sound = value.isWellFormed() && !value.includes('\0');
    return sound ? [] : [new InvalidField(path.slice(0, 300), 'must not hold NUL or half of a surrogate pair')];
  }
  if (Array.isArray(value)) return value.flatMap((item, index) => textProblems(item, `${path}[${index}]`));
  return Object.entries(isObject(value) ? value : {}).flatMap(([key, inner]) => [
    ...textProblems(key, path),
    ...textProblems(inner, `${path}.${key}`),
  ]);
}

function* metadataProblems(type: ResourceType, metadata: ObjectMeta): Generator<InvalidField> {
  for (const [field, limit] of Object.entries(metadataLimits)) {
    const count = Object.keys(metadata[field as keyof typeof metadataLimits] ?? {}).length;
    if (count > limit) yield new InvalidField(`metadata.${field}`, `must have at most ${limit} entries`);
  }
  const { name, labels = {}, annotations = {}, finalizers = [] } = metadata;
  if (type.kind === 'Namespace' && (name.length > 63 || name.includes('.'))) {
    yield new InvalidField('metadata.name', 'must have at most 63 characters, and no dot');
  }
  const keys = { labels: Object.keys(labels), annotations: Object.keys(annotations), finalizers };
  for (const [field, names] of Object.entries(keys)) {
    for (const key of names.filter((candidate) => !isQualifiedKey(candidate))) {
      yield new InvalidField(`metadata.${field}`, `${quoted(key)} must be ${labelRule}, after an optional "domain/"`);
    }
  }
  for (const [key, value] of Object.entries(labels)) {
    // A host's name may be longer than other labels.
    const fits = isLabelValue(value) || (key === hostLabel && isName(value));
    if (!fits) yield new InvalidField('metadata.labels', `the value ${quoted(value)} must be ${labelRule}`);
  }
  if (Buffer.byteLength(Object.entries(annotations).join()) > maxAnnotationBytes) {
    yield new InvalidField('metadata.annotations', 'must be at most 256 KiB in all');
  }
}

/** Writes numbers as the quantities that they stand for, and finds those that are too large. */
function normaliseQuantities(schema: Schema, spec: unknown): InvalidField[] {
  const problems: InvalidField[] = [];
  rewrite(schema, spec, 'spec', ({ pattern }, value, path) => {
    if (pattern !== quantityPattern || (typeof value !== 'number' && typeof value !== 'string')) return value;
    try {
      parseQuantity(value);
    } catch (error) {
      problems.push(new InvalidField(path, explain(error)));
    }
    return String(value);
  });
  return problems;
}

/**
 * Checks an object against its schema and fills in its defaults, in place. The other checks are not repeated for a
 * spec or metadata that is as it was `before`.
 */
export function validate(type: ResourceType, object: Stored, before?: Stored): void {
  const { spec, metadata } = object;
  const [newSpec, newMetadata] = [!sameJson(spec, before?.spec), !sameJson(metadata, before?.metadata)];
  const steps = [
    () => (newSpec ? normaliseQuantities(type.schema.properties?.spec ?? {}, spec) : []),
    () => schemaProblems(type.schema, object, ''),
    () => [...(newSpec ? textProblems(spec, 'spec') : []), ...(newMetadata ? textProblems(metadata, 'metadata') : [])],
    () => (newMetadata ? metadataProblems(type, metadata).take(maxProblems).toArray() : []),
  ];
  for (const step of steps) {
    const problems = step();
    if (problems.length > 0) throw invalid(type, nameIn(object), problems.slice(0, maxProblems));
  }
}

/** The name in a document that is not yet known to be valid. */
export function nameIn({ metadata }: { metadata?: unknown }): string {
  return isObject(metadata) && typeof metadata.name === 'string' ? metadata.name : '';
}
