const {createElement: h, Fragment, useEffect, useState} = React;
const byHash = document.body.dataset.routing === 'hash';
const currentRoute = () => byHash ? location.hash.slice(1) || '/' : location.pathname;

function Link({to, children}) {
  const follow = event => {
    event.preventDefault();
    history.pushState(null, '', event.currentTarget.href);
    dispatchEvent(new PopStateEvent('popstate'));
  };
  return h('a', {href: byHash ? '#' + to : to, onClick: follow}, children);
}

function Item({id}) {
  const [item, setItem] = useState(null);
  useEffect(() => { fetch('/api/' + id).then(response => response.json()).then(setItem); }, [id]);
  useEffect(() => { if (item) document.title = item.title; }, [item]);
  if (!item) return h('p', null, 'Loading…');
  return h('article', null,
    h('h1', null, item.title),
    item.paragraphs.map(text => h('p', {key: text}, text)),
    h('ul', null, item.related.map(to => h('li', {key: to}, h(Link, {to}, 'A related entry')))));
}

function App() {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => { addEventListener('popstate', () => setRoute(currentRoute())); }, []);
  return h(Fragment, null,
    h('nav', null, h(Link, {to: '/'}, 'Catalogue')),
    h('main', null, h(Item, {id: route.split('/')[2] ?? 0})));
}

ReactDOM.createRoot(document.getElementById('app')).render(h(App));
