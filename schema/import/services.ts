// A service, as an interface. A stream of messages is an interface too, which its sender calls.

import type protobuf from "protobufjs";
import { quote } from "../errors/diagnostics.ts";
import { type Declaration, member, type Phrase } from "./draft.ts";
import type { Translation } from "./fields.ts";
import { capitalised, NameTable } from "./name-table.ts";
import { memberName } from "./names.ts";
import { declaredIn, docOf } from "./outline.ts";
import { type ProtoSymbol, type Site, statementOf } from "./symbols.ts";

function messageOf(name: string, site: Site, translation: Translation): Declaration | undefined {
  const symbol = translation.find(name, site);
  if (symbol?.draft.kind !== "enum") return symbol && translation.use(symbol);
  return void translation.diagnostics.report(site.statement, `${quote(name)} is not a message`, "put it in one");
}

export function fillInterface(service: ProtoSymbol, translation: Translation): void {
  const { draft } = service;
  const statements = declaredIn(service.statement);
  const names = new NameTable();
  for (const method of (service.object as protobuf.Service).methodsArray) {
    const place = statementOf(method.name, statements, service);
    const [request, response] = [method.requestType, method.responseType].map((name) =>
      messageOf(name, { ...service, statement: place }, translation),
    );
    if (!request || !response) continue;
    const name = names.take(memberName(method.name));
    const stream = (side: string, element: Declaration, result: Declaration | "()"): Declaration =>
      translation.nest(draft, "interface", capitalised(name) + side, [
        member({ kind: "method", name: "write", type: [element, " -> ", "stream"], place }),
        member({ kind: "method", name: "end", type: ["()", " -> ", result], place }),
      ]);
    const responses = method.responseStream ? ["responses :", stream("Responses", response, "()")] : undefined;
    const requests = method.requestStream ? stream("Requests", request, responses ? "()" : response) : undefined;
    let type: Phrase = [request, " -> ", response];
    if (requests) type = [...(responses ? ["(", ...responses, ")"] : ["()"]), " -> ", "(", "requests :", requests, ")"];
    else if (responses) type = ["(", "request :", request, ", ", ...responses, ")", " -> ", "()"];
    draft.members.push(member({ kind: "method", name, type, doc: docOf(place), place }));
  }
}
