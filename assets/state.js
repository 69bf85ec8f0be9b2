// The link is the state. This keeps it, and asks the server again for what a change concerns.
window.marsad = window.marsad || {};
(() => {
  const SETTLE_MS = 250;
  const TYPING_MS = 600;
  const HANDOVER_MS = 200;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const words = (text) => (text || "").split(" ").filter(Boolean);
  const rootOf = (key) => key.split(".")[0];
  const readLink = () => Object.fromEntries(new URLSearchParams(location.search));
  const linkTo = (path, entries) => {
    const query = new URLSearchParams(entries).toString();
    return query ? `${path}?${query}` : path;
  };

  // The path under which a proxy serves the app, with a slash at each end.
  const root = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  const pageOf = (path) => `/${`${path}/`.startsWith(root) ? path.slice(root.length) : path.slice(1)}`;

  let state = readLink();
  let shown = location.pathname + location.search;
  let serial = 0;
  let dragged = new Set();
  let settleTimer;

  const language = () => (/^[\w-]+$/.test(state.lang ?? "") ? state.lang : "en");
  document.documentElement.lang = language();

  // Every answer is written in the link's language, whichever callback gives it.
  const plainFetch = window.fetch.bind(window);
  window.fetch = (resource, options = {}) => {
    const headers = new Headers(options.headers ?? resource.headers);
    headers.set("X-Language", language());
    const answer = plainFetch(resource, { ...options, headers });
    const mark = (failed) => document.body.classList.toggle("unreachable", failed);
    answer.then(() => mark(false), (error) => mark(error.name !== "AbortError"));
    return answer;
  };

  function changed(entries, changes) {
    const result = { ...entries };
    for (const [key, value] of Object.entries(changes)) {
      if (value === null || value === undefined || value === "" || value.length === 0) {
        for (const own of Object.keys(result)) {
          if (own === key || own.startsWith(`${key}.`)) delete result[own];
        }
      } else {
        result[key] = typeof value === "object" ? JSON.stringify(value) : String(value);
      }
    }
    return result;
  }

  function apply(changes) {
    const before = state;
    state = changed(state, changes);
    return Object.keys({ ...before, ...state }).filter((key) => before[key] !== state[key]);
  }

  function ask(section) {
    const id = { section: section.dataset.section, part: "asked" };
    setProps(id, { data: { state, serial: ++serial } });
  }

  // Record the state and draw the sections that these keys concern; with no keys, all of them.
  function settle(keys) {
    clearTimeout(settleTimer);
    const concerned = keys && [...keys, ...dragged];
    dragged = new Set();
    shown = linkTo(location.pathname, state);
    if (shown !== location.pathname + location.search) history.pushState(null, "", shown);
    setProps("state", { data: state });
    for (const section of all("[data-section]")) {
      const ignored = words(section.dataset.ignores);
      const matters = (key) => !["*", key, rootOf(key)].some((word) => ignored.includes(word));
      if (!concerned || concerned.some(matters)) ask(section);
    }
  }

  function change(changes) {
    apply(changes);
    marsad.stopFollowing();
    settle();
  }

  function drag(changes) {
    changeSoon(changes, SETTLE_MS);
    marsad.follow(state);
  }

  // The state changes now; the link and the sections follow when the user pauses.
  function changeSoon(changes, pause) {
    for (const key of apply(changes)) dragged.add(key);
    clearTimeout(settleTimer);
    const whenLetGo = () => {
      if (document.querySelector(".slider:active, .handle.held")) settleTimer = setTimeout(whenLetGo, 100);
      else settle([]);
    };
    settleTimer = setTimeout(whenLetGo, pause);
  }

  function route() {
    clearTimeout(settleTimer);
    marsad.stopFollowing?.();
    state = readLink();
    shown = location.pathname + location.search;
    setProps("state", { data: state });
    return { path: pageOf(location.pathname), state, visit: ++serial };
  }

  function go(href) {
    history.pushState(null, "", href);
    setProps("route", { data: route() });
    scrollTo(0, 0);
  }

  function toTop() {
    const title = Object.assign(document.querySelector("h1"), { tabIndex: -1 });
    title.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  function carry(link) {
    if (!link?.matches(".carry")) return;
    const carried = words(document.querySelector("[data-carried]").dataset.carried);
    const entries = Object.entries(state).filter(([key]) => carried.includes(rootOf(key)));
    const onward = JSON.parse(document.querySelector("[data-onward]")?.dataset.onward ?? "{}");
    const further = onward[pageOf(link.pathname)] ?? {};
    const own = JSON.parse(link.dataset.keys ?? "{}");
    link.href = linkTo(link.pathname, changed(changed(Object.fromEntries(entries), further), own));
  }

  // A box hands its value over a moment after it is left, so the click that left it waits.
  let typedIn = null;
  let leftAt = -Infinity;
  document.addEventListener("input", (event) => (typedIn = event.target));
  document.addEventListener("focusout", (event) => {
    if (event.target === typedIn && event.target.closest(".mantine-Input-input")) leftAt = performance.now();
    typedIn = null;
  });
  function waitForTyping(event) {
    const target = event.target.closest?.("a.route, button.button[id]");
    const remaining = leftAt + HANDOVER_MS - performance.now();
    if (!target || remaining <= 0 || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    event.stopPropagation();
    leftAt = -Infinity;
    setTimeout(() => {
      if (dragged.size) settle([]);
      carry(target);
      if (target.matches("a")) go(target.href);
      else document.getElementById(target.id)?.click();
    }, remaining);
  }
  addEventListener("click", waitForTyping, true);

  // The second click of a double click would remove the row that has just moved up.
  addEventListener("click", (event) => {
    if (event.detail > 1 && event.target.closest?.(".removes")) event.stopImmediatePropagation();
  }, true);

  for (const type of ["pointerdown", "focusin", "click"]) {
    document.addEventListener(type, (event) => carry(event.target.closest?.("a")));
  }
  document.addEventListener("click", (event) => {
    const target = event.target.closest("a.route, [data-change], [data-language], [data-dismiss], .menu");
    if (!target || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (target.matches("a")) go(target.href);
    else if (target.dataset.change) {
      change(JSON.parse(target.dataset.change));
      if (target.matches(".to-top")) toTop();
    } else if (target.dataset.dismiss) localStorage.dismissed = target.dataset.dismiss;
    else if (target.dataset.language) {
      apply({ lang: target.dataset.language === "en" ? null : target.dataset.language });
      location.assign(linkTo(location.pathname, state));
    } else target.ariaExpanded = String(target.ariaExpanded !== "true");
  });
  document.addEventListener("focusout", (event) => {
    if (dragged.size && event.target.closest(".prose")) settle([]);
  });
  addEventListener("popstate", () => {
    if (location.pathname + location.search !== shown) setProps("route", { data: route() });
  });

  // Sections that wait for something say so; they are asked again once the page is idle.
  let archive;
  let rerouted;
  setInterval(() => {
    const frame = document.querySelector(".frame");
    if (!frame) return;
    if (document.title !== frame.dataset.title) document.title = frame.dataset.title;
    if (document.documentElement.lang !== frame.lang) document.documentElement.lang = frame.lang;
    document.documentElement.classList.toggle("presented", !!frame.querySelector(".presenting"));
    const failure = frame.querySelector(".archive-failure");
    if (failure) failure.hidden = localStorage.dismissed === failure.dataset.text;
    marsad.showProblems(frame);
    // The data went, or came: the page is drawn again, without them or with them.
    const stale = (mark, body) => frame.querySelector(mark) && frame.querySelector(body);
    const isStale = stale(".data-unavailable", ".with-data") || stale(".data-available", ".without-data");
    if (isStale && rerouted !== frame.id) {
      rerouted = frame.id;
      setProps("route", { data: route() });
    }
    if (dragged.size) return;
    const now = document.querySelector("[data-archive]")?.dataset.archive ?? archive;
    if (archive && now !== archive) settle();
    archive = now;
    if (now?.endsWith("True")) localStorage.removeItem("dismissed");
    if (document.querySelector(".section-body[data-dash-is-loading], .stays .dash-graph--pending")) return;
    // A section that has finished waiting names another that was drawn too early.
    for (const { dataset } of all(".refresh-others")) {
      const other = document.querySelector(`[data-section="${dataset.others}"]`);
      if (other?.querySelector(".waiting")) ask(other);
    }
    new Set(all(".refresh-soon").map((mark) => mark.closest("[data-section]"))).forEach(ask);
  }, 250);

  Object.assign(marsad, { change, drag, go, root, state: () => state });
  marsad.drawAgain = (element) => {
    const section = element.closest("[data-section]");
    if (section) ask(section);
  };
  marsad.page = () => pageOf(location.pathname).replace(/(.)\/$/, "$1");
  marsad.link = () => linkTo(marsad.page(), state);
  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.marsad = {
    ...window.dash_clientside.marsad,
    opened: route,
    changeAsked(changes) {
      if (changes) change(changes);
    },
    fieldChanged(value, id) {
      const before = state;
      if (document.activeElement.closest(".prose")) changeSoon({ [id.field]: value }, TYPING_MS);
      else if (apply({ [id.field]: value }).length) {
        apply(Object.fromEntries(words(id.clears).map((key) => [key, null])));
        apply({ [id.field]: value });
        marsad.stopFollowing();
        settle(Object.keys({ ...before, ...state }).filter((key) => before[key] !== state[key]));
      }
      return window.dash_clientside.no_update;
    },
  };
})();
