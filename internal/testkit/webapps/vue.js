const byHash = document.body.dataset.routing === 'hash';
const currentRoute = () => byHash ? location.hash.slice(1) || '/' : location.pathname;
if (byHash && !location.hash) history.replaceState(null, '', '#/'); // as Vue Router does

Vue.component('route-link', {
  props: ['to'],
  computed: {href() { return byHash ? '#' + this.to : this.to; }},
  methods: {
    follow() {
      history.pushState(null, '', this.href);
      this.$root.route = this.to;
    },
  },
  template: `<a :href="href" @click.prevent="follow"><slot></slot></a>`,
});

const Item = {
  props: {id: {default: '0'}},
  data: () => ({item: null}),
  watch: {
    id: {
      immediate: true,
      async handler(id) {
        this.item = await (await fetch('/api/' + id)).json();
        document.title = this.item.title;
      },
    },
  },
  template: `<article v-if="item">
      <h1>{{ item.title }}</h1>
      <p v-for="text in item.paragraphs">{{ text }}</p>
      <ul><li v-for="to in item.related"><route-link :to="to">A related entry</route-link></li></ul>
    </article>
    <p v-else>Loading…</p>`,
};

new Vue({
  el: '#app',
  components: {Item},
  data: {route: currentRoute()},
  created() { addEventListener('popstate', () => { this.route = currentRoute(); }); },
  template: `<div><nav><route-link to="/">Catalogue</route-link></nav><main><item :id="route.split('/')[2]"></item></main></div>`,
});
