type Json = Record<string, unknown>;

const prose = /^(description|summary|title|example|tags|info)$/;
const lowerBound = /^(minimum|minLength|minItems|minProperties)$/;
const upperBound = /^(maximum|maxLength|maxItems|maxProperties)$/;
/** The keys of these are names, and not OpenAPI's own words. */
const byName = /^(properties|paths|schemas|parameters|responses|content)$/;

const isObject = (value: unknown): value is Json => typeof value === 'object' && value !== null;
const lacking = (some: unknown, all: unknown) => [some].flat().filter((item) => ![all].flat().includes(item));
const indexed = (parameters: unknown) =>
  Object.fromEntries(Object(parameters).map((p: Json) => [`${p.in}:${p.name}`, p]));

function keywordChanges(key: string, was: unknown, is: unknown, path: string): string[] {
  if (prose.test(key)) return [];
  if (key === 'required') return lacking(is || [], was).map((name) => `${path}: ${name} is new`);
  if (key === 'enum' && was && is) return lacking(was, is).map((value) => `${path}: ${value} is gone`);
  if (lowerBound.test(key) || upperBound.test(key) || key === 'enum' || key === 'pattern') {
    const wider = lowerBound.test(key) ? Number(is) < Number(was) : Number(is) > Number(was);
    return is === undefined || is === was || wider ? [] : [`${path}: is narrower`];
  }
  if (key !== 'parameters') return changes(was, is, path, byName.test(key));
  const [before, after] = [indexed(was ?? []), indexed(is ?? [])];
  const demanded = Object.keys(after).filter((name) => after[name].required && !before[name]);
  return [...changes(before, after, path, true), ...demanded.map((name) => `${path}/${name}: is new and required`)];
}

function changes(was: unknown, is: unknown, path: string, keysAreNames: boolean): string[] {
  if (was === undefined || was === is) return [];
  if (is === undefined) return [`${path}: is gone`];
  if (!isObject(was) || !isObject(is)) return [`${path}: was ${JSON.stringify(was)}, is ${JSON.stringify(is)}`];
  return Object.keys({ ...was, ...is }).flatMap((key) =>
    keysAreNames
      ? changes(was[key], is[key], `${path}/${key}`, false)
      : keywordChanges(key, was[key], is[key], `${path}/${key}`),
  );
}

/** What a client of one OpenAPI document would miss in a later one: all but additions, wider limits and prose. */
export function breakingChanges(earlier: unknown, later: unknown) {
  return changes(earlier, later, '', false);
}
