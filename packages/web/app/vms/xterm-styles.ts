// xterm.js writes style elements and style attributes, which the page's policy forbids, and its own hook for
// another document misses some of them. Importing this file routes both through the CSSOM, which is allowed.
const createElement = document.createElement.bind(document);

function styleSheetElement(): HTMLElement {
  const sheet = new CSSStyleSheet();
  document.adoptedStyleSheets.push(sheet);
  const element = createElement('template');
  element.remove = () => {
    document.adoptedStyleSheets = document.adoptedStyleSheets.filter((other) => other !== sheet);
    Element.prototype.remove.call(element);
  };
  return Object.defineProperty(element, 'textContent', { set: (css: string) => sheet.replaceSync(css) });
}

function setAttribute(this: HTMLElement, name: string, value: string): void {
  if (name === 'style') this.style.cssText = value;
  else Element.prototype.setAttribute.call(this, name, value);
}

HTMLSpanElement.prototype.setAttribute = setAttribute;
Object.assign(document, {
  createElement: (tag: string) => (tag === 'style' ? styleSheetElement() : createElement(tag)),
});

export {};
