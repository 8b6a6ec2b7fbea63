// Returns the document as HTML of about limit characters at most. It runs in a world of its own, where the page's
// scripts cannot have changed the built-in objects.
limit => {
  // The fields of a form hide the properties of the same name, so those are read through the prototypes.
  const getter = (type, name) => Function.prototype.call.bind(Object.getOwnPropertyDescriptor(type.prototype, name).get);
  const nodeType = getter(Node, 'nodeType'), childNodes = getter(Node, 'childNodes');
  const localName = getter(Element, 'localName'), attributes = getter(Element, 'attributes'), shadowRoot = getter(Element, 'shadowRoot');

  const empty = new Set('area base br col embed hr img input link meta source track wbr'.split(' '));
  const rawText = new Set(['script', 'style']);
  const unseen = new Set(['noscript', 'noembed', 'noframes']);
  const entities = {'&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;'};
  const escape = (text, special) => text.slice(0, limit).replace(special, c => entities[c]);

  const declaresCharset = element =>
    element instanceof HTMLMetaElement && (element.hasAttribute('charset') || /^content-type$/i.test(element.httpEquiv));

  const children = element => {
    if (element instanceof HTMLIFrameElement) return [];
    const assigned = element instanceof HTMLSlotElement ? element.assignedNodes() : [];
    return assigned.length ? assigned : childNodes(shadowRoot(element) ?? element);
  };

  let html = '<!DOCTYPE html>';
  const stack = [...childNodes(document)].reverse(); // of nodes and end tags; a document can be too deep for recursion
  while (stack.length && html.length <= limit) {
    const node = stack.pop();
    if (typeof node === 'string') {
      html += node;
      continue;
    }
    if (node instanceof Text) html += escape(node.data, /[&<>]/g);
    if (nodeType(node) !== Node.ELEMENT_NODE) continue;

    const name = localName(node);
    if (unseen.has(name) || declaresCharset(node)) continue;
    html += '<' + name;
    for (const attribute of attributes(node)) {
      if (html.length <= limit) html += ` ${attribute.name}="${escape(attribute.value, /[&<>"]/g)}"`;
    }
    html += '>';
    if (node === document.head) html += '<meta charset="utf-8">';
    if (empty.has(name)) continue;
    stack.push(`</${name}>`);
    if (rawText.has(name)) {
      // Neither an end tag nor the start of a comment may change where the element ends.
      html += node.textContent.slice(0, limit).replace(/<(?=\/script|\/style|!--)/gi, '\\u003c');
      continue;
    }
    const nodes = children(node);
    for (let i = nodes.length - 1; i >= 0; i--) stack.push(nodes[i]);
  }
  // JSON takes six bytes for a control character, and none of them is text.
  return {url: location.href.slice(0, 65536), html: html.slice(0, limit + 1).replace(/[\0-\x08\x0b\x0c\x0e-\x1f]/g, ' ')};
}
