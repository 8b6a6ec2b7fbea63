// Runs in each document before its own scripts, and defines __seineActivity, which settle.go polls.
// A page can mislead it, but only about when that page is done.
(() => {
  // Keeps the page from leaving for what cannot be intercepted: about:blank, or another program, as mailto: starts.
  globalThis.navigation?.addEventListener('navigate', event => {
    if (window === top && !event.destination.sameDocument && !/^https?:/.test(event.destination.url)) event.preventDefault();
  });
  History.prototype.back = History.prototype.go = () => {};
  // The browser sees no network, but the page has one.
  Object.defineProperty(Navigator.prototype, 'onLine', {get: () => true});
  if (window !== top) return;

  const wrap = (owner, name, handler) => { owner[name] = new Proxy(owner[name], handler); };
  const {apply, construct} = Reflect;

  // Attributes other than href are left out, as animations change them for ever.
  let changes = 0;
  const observer = new MutationObserver(() => { changes++; });
  const observe = root => observer.observe(root, {subtree: true, childList: true, characterData: true, attributeFilter: ['href']});
  observe(document);
  let shadowRoots = 0;
  wrap(Element.prototype, 'attachShadow', {
    apply(attach, element, args) {
      const root = apply(attach, element, args);
      shadowRoots++;
      observe(root);
      return root;
    },
  });

  // A timer's first tick is waited for if it is near, unless it is far down a chain of timers, which is a loop.
  const longestDelay = 3000, longestChain = 4;
  const timers = new Set();
  const later = setTimeout.bind(window);
  let chain = 0;
  for (const name of ['setTimeout', 'setInterval']) {
    wrap(window, name, {
      apply(set, self, [callback, delay, ...rest]) {
        const place = chain + 1;
        let ticks = 0;
        const done = () => { if (timers.delete(id)) changes++; };
        const run = typeof callback !== 'function' ? callback : function (...args) {
          done();
          chain = place + ticks++;
          try {
            return apply(callback, this, args);
          } finally {
            chain = 0;
          }
        };
        const id = apply(set, self, [run, delay, ...rest]);
        if (!(delay > longestDelay) && place <= longestChain) {
          timers.add(id);
          if (run === callback) later(done, delay); // code in a string cannot be wrapped
        }
        return id;
      },
    });
  }
  for (const name of ['clearTimeout', 'clearInterval']) {
    wrap(window, name, {
      apply(clear, self, args) {
        timers.delete(args[0]);
        return apply(clear, self, args);
      },
    });
  }

  // These fail without the browser asking anyone, so they are counted here.
  let sockets = 0, firstSocket = '';
  for (const name of ['WebSocket', 'WebTransport', 'RTCPeerConnection'].filter(name => name in window)) {
    wrap(window, name, {
      construct(...args) {
        sockets++;
        firstSocket ||= name;
        return construct(...args);
      },
    });
  }

  const hasText = () => {
    if (!document.body) return false;
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    let length = 0;
    while (length < 50 && texts.nextNode()) {
      if (!texts.currentNode.parentElement.closest('script,style,noscript')) length += texts.currentNode.data.trim().length;
    }
    return length >= 50;
  };

  Object.defineProperty(window, '__seineActivity', {
    value: () => ({
      loaded: document.readyState === 'complete',
      parsed: document.readyState !== 'loading',
      blank: !shadowRoots && !hasText(),
      timers: timers.size,
      changes,
      sockets,
      firstSocket,
    }),
  });
})();
