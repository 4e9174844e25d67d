/** Kubernetes' rules for names and labels. */

export const nameRule = 'lower-case letters, digits, "-" and ".", beginning and ending with a letter or digit';
export const labelRule = 'at most 63 letters, digits, "-", "_" and ".", beginning and ending with a letter or digit';

export function isName(text: string): boolean {
  return text.length <= 253 && /^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$/.test(text);
}

export function isLabelValue(text: string): boolean {
  return text.length <= 63 && /^([A-Za-z0-9]([-\w.]*[A-Za-z0-9])?)?$/.test(text);
}

/** The key of a label or an annotation, or a finalizer: `name` or `example.com/name`. */
export function isQualifiedKey(text: string): boolean {
  const slash = text.indexOf('/');
  const name = text.slice(slash + 1);
  return name !== '' && isLabelValue(name) && (slash < 0 || isName(text.slice(0, slash)));
}
