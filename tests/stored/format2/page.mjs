// A template, compiled by talstream. Change the template, not this file.
import * as rt from "./talstream.mjs";
import "./talstream-extras.mjs";

const line = { before: "", soft: null };
rt.requireFormat(2);
const here = { defs: new Map(), table: "text" };
const c0 = rt.writer(here, "text");
const c1 = rt.writer(here, "url-part", "double");
const c2 = rt.writer(here, "classes", "double");
const c3 = rt.writer(here, "json", "js", "double");

const d0 = rt.define(here, "html", ["rows", "text", "key", "no"], {
  "": function* (v, o, limit, context = "5b579ddc") {
    let at = "1:1", given, $rows, $mark, $text, $key, $noquote, $no, $k, $row, saw_empty, s9, s10, s11, s12;
    try {
      if (o.length >= limit) { const rest = o === line.soft ? o.slice(line.before.length) : null; if (rest !== o) yield rest === null ? o : line.before; line.before = ""; o = (line.soft = rest) ?? ""; }
      v = rt.receive(v, ["rows", "mark", "text", "key", "noquote", "no"]);
      [given, $rows, $mark, $text, $key, $noquote, $no] = v;
      v = undefined;
      if (o !== line.soft) line.before = o; line.soft = o += "";
      o = o === line.soft ? line.before : o + "\n"; line.soft = null;
      if (o !== line.soft) line.before = o; line.soft = o += "";
      v = rt.pairs($rows !== undefined ? $rows : rt.free(here, "rows", false, false), true);
      s9 = $k;
      $k = v;
      s10 = $row;
      $row = v;
      for (v of v) {
        [$k, $row] = v;
        L0: {
          if (!(rt.compare(rt.step($row, "n"), 0) > 0)) break L0;
          o += "<p>";
          o += c0($k);
          if (o === line.soft) line.soft = o += " "; else o += " ";
          L1: {
            L2: {
              L3: {
                at = "2:46";
                v = rt.call(here, rt.callee(here, $mark, ["mark", false]), rt.step($row, "n"));
                if ((v) instanceof rt.Invocation) break L3;
                break L2;
              }
              [o, v] = yield* rt.enter(v, o, limit, context);
              if ((v) === rt.WRITTEN) break L1;
            }
            o += c0(v);
          }
          o += "</p>";
        }
        if (o.length >= limit) { const rest = o === line.soft ? o.slice(line.before.length) : null; if (rest !== o) yield rest === null ? o : line.before; line.before = ""; o = (line.soft = rest) ?? ""; }
      }
      $row = s10;
      $k = s9;
      o = o === line.soft ? line.before : o + "\n"; line.soft = null;
      o += "<a href=\"/?q=";
      o += c1($text !== undefined ? $text : rt.free(here, "text", false, false));
      o += "\" class=\"";
      at = "3:30";
      o += c2(rt.map($key !== undefined ? $key : rt.free(here, "key", true, false), ["on"]));
      o += "\" onclick=\"f(";
      o += c3($rows !== undefined ? $rows : rt.free(here, "rows", false, false));
      o += ")\">";
      L4: {
        L5: {
          L6: {
            at = "3:63";
            v = rt.call(here, rt.callee(here, $noquote, ["noquote", true]), $text !== undefined ? $text : rt.free(here, "text", true, false));
            if ((v) instanceof rt.Invocation) break L6;
            break L5;
          }
          [o, v] = yield* rt.enter(v, o, limit, context);
          if ((v) === rt.WRITTEN) break L4;
        }
        o += c0(v);
      }
      o += "</a>";
      saw_empty = false;
      s10 = [line.before, line.soft];
      s11 = o;
      o = line.before = line.soft = "";
      o += "<p>";
      v = $no !== undefined ? $no : rt.free(here, "no", false, false);
      L7: {
        s12 = v;
        v = rt.empty(v);
        if (!(v)) break L7;
        saw_empty = v;
      }
      o += c0(s12);
      L8: {
        L9: {
          L10: {
            if (!rt.truth(saw_empty)) break L10;
            if (o === line.soft) o = line.before; [line.before, line.soft] = s10;
            v = o; o = s11;
            break L9;
          }
          if (o === line.soft) o = line.before; [line.before, line.soft] = s10;
          o = s11 + o;
          break L8;
        }
        o += "<p>";
        at = "3:97";
        o += c0(rt.list(rt.range(1, 3, true), [false]));
      }
      o += "</p>";
      o = o === line.soft ? line.before : o + "\n"; line.soft = null;
      if (o !== line.soft) line.before = o; line.soft = o += "";
      if (o === line.soft) o = line.before;
      return [o, rt.WRITTEN];
    } catch (error) {
      throw rt.located(error, "page.tatl:" + at);
    }
  },
});

const d1 = rt.define(here, "mark", ["x", "end"], {
  "": function* (v, o, limit, context = "5b579ddc") {
    let at = "1:1", given, $x, $end;
    try {
      if (o.length >= limit) { const rest = o === line.soft ? o.slice(line.before.length) : null; if (rest !== o) yield rest === null ? o : line.before; line.before = ""; o = (line.soft = rest) ?? ""; }
      v = rt.receive(v, ["x", "end"]);
      [given, $x, $end] = v;
      L0: {
        L1: {
          if (($end) === undefined) break L1;
          break L0;
        }
        $end = "!";
      }
      o += "<b>";
      o += c0($x !== undefined ? $x : rt.free(here, "x", false, false));
      o += c0($end !== undefined ? $end : rt.free(here, "end", false, false));
      o += "</b>";
      return [o, rt.WRITTEN];
    } catch (error) {
      throw rt.located(error, "page.tatl:" + at);
    }
  },
});

export const { render, stream } = d0;
export const frontMatter = JSON.parse("{}");
export { d0 as html, d1 as mark };
