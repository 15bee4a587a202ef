// A template, compiled by talstream. Change the template, not this file.
import * as rt from "./talstream.mjs";

rt.requireFormat(1);
const here = { defs: new Map(), table: "text" };
const c0 = rt.writer(here, "text");

const d0 = rt.define(here, "html", ["text", "rows", "no"], {
  "": function* (v, o, limit, context = "6d29d0e5") {
    let at = "1:1", given, $text, $rows, $mark, $kept, $no, $k, $row, saw_empty, s8, s9, s10;
    try {
      if (o.length >= limit) { yield o; o = ""; }
      v = rt.receive(v, ["text", "rows", "mark", "kept", "no"]);
      [given, $text, $rows, $mark, $kept, $no] = v;
      v = undefined;
      s8 = o;
      o = "";
      o += "<i>";
      o += c0($text !== undefined ? $text : rt.free(here, "text", false, false));
      o += "</i>";
      v = o; o = s8;
      $kept = rt.fragment(v);
      v = rt.pairs($rows !== undefined ? $rows : rt.free(here, "rows", false, false), true);
      s8 = $k;
      $k = v;
      s9 = $row;
      $row = v;
      for (v of v) {
        [$k, $row] = v;
        L0: {
          if (!(rt.compare(rt.step($row, "n"), 0) > 0)) break L0;
          o += "<p>";
          o += c0($k);
          o += " ";
          at = "1:108";
          v = rt.call(here, rt.callee(here, $mark, ["mark", false]), rt.step($row, "n"));
          L1: {
            s10 = v;
            if (!(v instanceof rt.Invocation)) break L1;
            [o, v] = yield* rt.enter(s10, o, limit, context);
            s10 = v;
          }
          L2: {
            v = s10;
            if ((v) === rt.WRITTEN) break L2;
            o += c0(v);
          }
          o += " ";
          o += c0($kept !== undefined ? $kept : rt.free(here, "kept", false, false));
          o += "</p>";
        }
        if (o.length >= limit) { yield o; o = ""; }
      }
      $row = s9;
      $k = s8;
      saw_empty = false;
      s9 = o;
      o = "";
      o += "<p>";
      v = $no !== undefined ? $no : rt.free(here, "no", false, false);
      L3: {
        s10 = v;
        v = rt.empty(v);
        if (!(v)) break L3;
        saw_empty = v;
      }
      o += c0(s10);
      L4: {
        L5: {
          L6: {
            if (!rt.truth(saw_empty)) break L6;
            v = o; o = s9;
            break L5;
          }
          o = s9 + o;
          break L4;
        }
        o += "<p>";
        at = "1:148";
        o += c0(rt.list(rt.range(1, 3, true), rt.map(1.0, ["a"]), [false, false]));
      }
      o += "</p>\n";
      return [o, rt.WRITTEN];
    } catch (error) {
      throw rt.located(error, "page.tatl:" + at);
    }
  },
});

const d1 = rt.define(here, "mark", ["x", "end"], {
  "": function* (v, o, limit, context = "6d29d0e5") {
    let at = "1:1", given, $x, $end;
    try {
      if (o.length >= limit) { yield o; o = ""; }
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
