package report

// styleSheet and script are constants so that Markup takes them as they are.
const styleSheet = `
:root{--ink:#20262d;--quiet:#56606b;--rule:#d9dee3;--wash:#f4f6f8;--safe:#0072b2;--violated:#b84f00;--undecided:#8a6100}
*{box-sizing:border-box}
html{-webkit-text-size-adjust:100%;print-color-adjust:exact;-webkit-print-color-adjust:exact}
body{margin:0;background:#fff;color:var(--ink);font:15px/1.5 -apple-system,"Segoe UI",Roboto,"Helvetica Neue",Arial,"Liberation Sans",sans-serif;overflow-wrap:anywhere}
main{max-width:1040px;margin:0 auto;padding:36px 28px 64px}
h1{font-size:32px;line-height:1.15;margin:2px 0 6px}
h2{font-size:21px;line-height:1.25;margin:0 0 8px}
h3,figcaption{font-size:14px;font-weight:600;margin:0}
p{margin:0 0 6px}
a{color:var(--safe)}
.kicker{font-size:12px;letter-spacing:.08em;text-transform:uppercase;color:var(--quiet);margin:0}
.quiet{color:var(--quiet);font-size:14px;max-width:54em}
section{margin-top:36px;padding-top:24px;border-top:1px solid var(--rule)}
pre{font:13px/1.45 ui-monospace,Menlo,Consolas,"Liberation Mono",monospace;background:var(--wash);padding:7px 10px;margin:4px 0 10px;white-space:pre-wrap;border-radius:3px}
summary{cursor:pointer;margin-top:20px;font-size:14px}

#answer{margin-top:20px;padding:18px 24px 16px;background:var(--wash);border:0;border-left:5px solid #a5adb6}
#answer.safe{border-color:#0072b2}#answer.violated{border-color:#d55e00}#answer.undecided{border-color:#e69f00}
#answer h2{font-size:24px;margin-bottom:4px}
#answer h3{margin-top:16px}#answer h3 small{font-size:13px;font-weight:400;color:var(--quiet);margin-left:6px}
#answer pre{background:#fff;border:1px solid var(--rule);user-select:all}
#answer summary{margin-top:8px;color:var(--safe)}#answer details p{font-size:14px;margin:6px 0 0}
.remark,.warning,.failure{font-size:14px;margin:10px 0 0}.warning{color:var(--undecided)}.failure{color:var(--violated);font-weight:600}
.brief{font-size:14px;table-layout:fixed}.brief th{position:static;background:none;font-weight:400;color:var(--quiet);box-shadow:none;width:8.4em}
.brief :is(th,td){border-color:var(--rule);padding:4px 6px}.brief td{white-space:normal;overflow-wrap:anywhere}.brief.nominal td:nth-child(3),.brief.proved td:nth-child(2){font-weight:600}
.brief th:first-child{width:25%}.brief th:last-child{width:auto}.brief :is(th,td):first-child{padding-left:0}.brief :is(th,td):last-child{padding-left:22px}
dl{display:grid;grid-template-columns:max-content minmax(0,1fr);gap:1px 14px;margin:8px 0 0;font-size:13px;color:var(--quiet)}
dt{font-weight:600}dd{margin:0}
h3.safe,td.safe{color:var(--safe)}h3.violated,td.violated{color:var(--violated);font-weight:600}h3.undecided,td.undecided{color:var(--undecided)}
:is(h3,td):is(.safe,.violated,.undecided)::before{content:"";display:inline-block;box-sizing:border-box;width:9px;height:9px;margin-right:6px;border-radius:50%;background:#0072b2}
:is(h3,td).violated::before{border-radius:0;background:#d55e00}
:is(h3,td).undecided::before{background:none;border:2px solid #e69f00}
nav{display:flex;flex-wrap:wrap;gap:2px 20px;margin-top:16px;font-size:14px}nav a{text-decoration:none}nav a:hover{text-decoration:underline}

.figures{display:grid;grid-template-columns:repeat(2,minmax(0,1fr));gap:0 32px}
figure{margin:16px 0 0;display:flex;flex-direction:column;break-inside:avoid}figure.full{grid-column:1/-1}
.legend{display:flex;flex-wrap:wrap;gap:0 16px;margin:2px 0 0;font-size:12.5px;color:var(--quiet)}
.legend svg{margin-right:6px;vertical-align:-1px}
.plot{display:block;width:100%;margin:0 auto;overflow:visible;font-size:12px;fill:#333b44}
.stretch{overflow:visible}.stretch path{vector-effect:non-scaling-stroke}
.middle{text-anchor:middle}
.label{font-size:10px;paint-order:stroke;stroke:#fff;stroke-width:2.5px;pointer-events:none}

.table{margin:18px 0 10px}
.bar{display:flex;flex-wrap:wrap;align-items:center;justify-content:space-between;gap:6px 16px;margin-bottom:4px}
.scroll{overflow:auto;max-height:80vh}
table{width:100%;border-collapse:collapse;font-size:13px;font-variant-numeric:tabular-nums;overflow-wrap:normal}
th,td{padding:4px 8px;text-align:right;border-bottom:1px solid #e9ecef}
td{white-space:nowrap;vertical-align:top}
th{position:sticky;top:0;background:#fff;vertical-align:bottom;font-weight:600;box-shadow:inset 0 -1px var(--quiet)}
.text{text-align:left}.wrap{white-space:normal;overflow-wrap:anywhere;min-width:28em}
tbody tr:hover{background:var(--wash)}
.short tbody tr:nth-child(n+13){display:none}
button,input{font:inherit;color:inherit}
th button{all:unset;cursor:pointer}th button:focus-visible{outline:2px solid var(--safe)}
th[aria-sort=ascending] button::after{content:"\a0\2191"}th[aria-sort=descending] button::after{content:"\a0\2193"}
input{font-size:13px;width:15em;max-width:100%;padding:4px 8px;border:1px solid #a5adb6;border-radius:3px}
.count{margin:6px 0;font-size:13px;color:var(--quiet)}
.count button{margin-left:10px;padding:0;border:0;background:none;color:var(--safe);cursor:pointer}

@media screen and (max-width:700px){
main{padding:20px 14px 40px}h1{font-size:26px}
#answer{padding:14px 14px 10px}#answer h2{font-size:20px}
.brief thead{display:none}.brief,.brief tbody{display:block}
.brief tr{display:grid;grid-template-columns:repeat(3,minmax(0,1fr));gap:0 8px;padding:6px 0;border-bottom:1px solid var(--rule)}
#answer .brief td{padding:0;border:0;text-align:left}.brief :is(.name,.cause){grid-column:1/-1}.brief .name{font-weight:600}.brief .cause{font-size:13px;color:var(--quiet)}
.brief td[data-name]::before{content:attr(data-name);display:block;font-size:11px;line-height:1.2;font-weight:400;color:var(--quiet)}
.figures{grid-template-columns:minmax(0,1fr)}.wide{display:none}input{font-size:16px}
}
@page{margin:14mm}
@media print{
main{padding:0;max-width:none;zoom:.75}nav,input,.count button{display:none}
.scroll{overflow:visible;max-height:none}th{position:static}table{font-size:11px}th,td{padding:3px 4px}
h2,.bar,section>.quiet{break-after:avoid}tr,p{break-inside:avoid}th button{display:contents}
}
`

const script = `
"use strict";
const SHORT = 12; // the rows that the class short shows
const collator = new Intl.Collator("en", {numeric: true});
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

for (const box of document.querySelectorAll(".table")) {
  const body = box.querySelector("tbody"), rows = [...body.rows], heads = [...box.querySelectorAll("th")];
  const filter = make("input", {type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows"});
  const count = make("span"), more = make("button", {type: "button"});
  let short = true;

  // A word that is a whole cell somewhere must be a whole cell, so that 6 does not find 65.
  const cells = row => row.texts ??= [...row.cells].map(cell => cell.textContent.toLowerCase());
  const test = word => rows.some(row => cells(row).includes(word))
    ? row => cells(row).includes(word)
    : row => cells(row).some(text => text.includes(word));
  const tell = () => {
    const found = body.rows.length;
    box.classList.toggle("short", short);
    count.textContent = (short ? Math.min(found, SHORT) : found) + " of " + found + " rows" + (found < rows.length ? " that match" : "");
    more.textContent = short ? "Show all" : "Show fewer";
    more.hidden = found <= SHORT;
  };
  const show = () => {
    const tests = filter.value.toLowerCase().split(/\s+/).filter(Boolean).map(test);
    body.replaceChildren(...rows.filter(row => tests.every(passes => passes(row))));
    tell();
  };

  heads.forEach((head, column) => {
    const button = make("button", {type: "button", textContent: head.textContent});
    head.replaceChildren(button);
    button.addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      const order = head.classList.contains("number") ? (a, b) => a - b : collator.compare;
      heads.forEach(other => other.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort((first, second) => {
        const a = cells(first)[column], b = cells(second)[column];
        return (a === "") - (b === "") || sign * order(a, b);
      });
      show();
    });
  });
  if (rows.length > 4) {
    const foot = make("p", {className: "count"});
    foot.append(count, more);
    box.querySelector(".bar").append(filter);
    box.querySelector(".scroll").after(foot);
    filter.addEventListener("input", show);
    more.addEventListener("click", () => { short = !short; tell(); });
    tell();
  }
}
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach(details => details.open = true));
`
