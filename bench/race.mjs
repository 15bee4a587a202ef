// The race of timing.py, in node: a compiled talstream module, Handlebars and Nunjucks.
// The job comes as JSON on standard input; each engine's page and best times go out as JSON.

import { readFileSync } from "node:fs";
import Handlebars from "handlebars";
import nunjucks from "nunjucks";

const job = JSON.parse(readFileSync(0, "utf8"));

function handlebars(source) {
  const code = Handlebars.precompile(source, { knownHelpersOnly: true, data: false });
  return Handlebars.template(new Function(`return ${code}`)());
}

function precompiledNunjucks(source) {
  const window = {};
  new Function("window", nunjucks.precompileString(source, { name: "page" }))(window);
  const loader = new nunjucks.PrecompiledLoader(window.nunjucksPrecompiled);
  const template = new nunjucks.Environment(loader, { autoescape: true }).getTemplate("page");
  return (data) => template.render(data);
}

const engines = {
  talstream: (await import(job.module)).render,
  Handlebars: handlebars(job.handlebars),
  Nunjucks: precompiledNunjucks(job.nunjucks),
};

// V8 joins strings lazily, so a page is finished only once something has read it.
function sample(render, seconds) {
  const started = performance.now();
  let goes = 0;
  let elapsed;
  do {
    Buffer.from(render(job.data));
    goes += 1;
    elapsed = (performance.now() - started) / 1000;
  } while (elapsed < seconds);
  return elapsed / goes;
}

const order = Object.entries(engines);
const pages = Object.fromEntries(order.map(([name, render]) => [name, String(render(job.data))]));
const times = Object.fromEntries(order.map(([name]) => [name, Infinity]));
for (const [, render] of order) sample(render, job.sample * job.rounds); // for the JIT
for (let round = 0; round < job.rounds; round += 1) {
  for (const [name, render] of order) times[name] = Math.min(times[name], sample(render, job.sample));
  order.push(order.shift());
}
console.log(JSON.stringify({ pages, times }));
