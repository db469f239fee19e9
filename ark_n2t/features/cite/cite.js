// Shows this page's ARK in each element that has data-ark, or else where this script stands.
((script) => {
  const service = new URL(".", script.src).href;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const make = (tag, values) => Object.assign(document.createElement(tag), values);
  const find = async (url, more) => {
    const answer = await fetch(`${service}find?url=${encodeURIComponent(url)}${more}`, {
      credentials: "omit",
      referrerPolicy: "no-referrer",
    });
    return answer.ok ? (await answer.json()).arks : [];
  };
  const firstSeen = {};
  // An address that the page gives for itself may be left from another page, or be the site's.
  const given = (selector, name) => all(selector).flatMap((element) => {
    const text = element.getAttribute(name), page = location.href.replace(/#(?![!/]).*/, "");
    if (!(name == "content" ? /^https?:/ : /./).test(text)) return [];
    const url = make("a", { href: text }).href;
    const folder = url.replace(/\/(index\.\w+)?$/, "");
    const rest = page.startsWith(folder) ? page.slice(folder.length) : "";
    const isHome = /\/index\.\w+$|^[^/]*\/\/[^/]*\/$/.test(url) && rest != "/";
    const isView = /\w\/.*\d$/.test(folder) && !/\d/.test(rest); // such as items/7/full
    const isAbove = /#/.test(rest) || /^\/[^?]/.test(rest) && !isView;
    const isFresh = (firstSeen[url] ??= page) == page || page.startsWith(url + "?");
    return isFresh && !isHome && !isAbove ? [url] : [];
  });
  let asked, address, made = [];
  const look = async () => {
    const urls = [...given("[data-ark-url]", "data-ark-url"), location.href,
      ...given("link[rel~=canonical i][href]", "href"),
      ...given("meta[name=citation_abstract_html_url],[name='DC.identifier'i],[name='DC.identifier.URI'i]", "content")];
    const question = urls.join();
    if (question != asked) {
      asked = question;
      address = "";
      for (const element of made.splice(0)) element.remove();
      for (const url of new Set(urls)) {
        let arks = await find(url, "&similar=true");
        const count = arks.length;
        if (count > 1) arks = await find(url, ""); // of several, only an exact one will do
        if (asked != question) return;
        if (arks.length) address = (BASE_URL || service) + arks[0];
        if (count) break;
      }
    }
    if (!address) return;
    const add = (tag, values) => made[made.push(make(tag, { href: address, ...values })) - 1];
    const link = () => add("a", { textContent: address, className: "ark" });
    const places = all("[data-ark]");
    for (const place of places) if (!made.includes(place.firstChild)) place.replaceChildren(link());
    if (!places.length && !made.length) script.after(link());
    if (!all("link[rel~=cite-as i]").length) document.head.append(add("link", { rel: "cite-as" }));
  };
  // A single-page catalogue goes to other objects with no new page. It is whole without its ARK.
  const watch = () => document.readyState == "loading" || look().catch(() => {});
  window.navigation?.addEventListener("currententrychange", watch);
  setInterval(watch, 250);
  watch();
})(document.currentScript);
