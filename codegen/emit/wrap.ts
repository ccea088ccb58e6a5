// Breaks a long line of generated code. It breaks only inside an expression or a type, where that cannot change the meaning.

const WIDTH = 120;

/** A break that leaves a shorter line than this is taken only if there is no other. */
const MIN_WIDTH = 50;

const TOKEN = /"(?:[^"\\]+|\\.)*"|[([{]|[)\]}]|(?<=[,;]| =|" \+|=>) | (?=(?:[?:|&]|\|\||&&|extends) )/g;

interface Break {
  readonly at: number;
  /** The fewer brackets are open, the better the place. */
  readonly depth: number;
}

function* breaksIn(line: string): Generator<Break> {
  let depth = 0;
  let isInCondition = line.startsWith("if (") && !line.endsWith("{");
  for (const { 0: token, index } of line.matchAll(TOKEN)) {
    if (token === " ") yield { at: index, depth };
    else if ("([{".includes(token)) depth++;
    else if (")]}".includes(token)) depth--;
    if (isInCondition && token === ")" && depth === 0) {
      isInCondition = false;
      if (index + 1 < line.length) yield { at: index + 1, depth: -1 };
    }
  }
  yield { at: line.length, depth: Number.POSITIVE_INFINITY };
}

export function fitted(line: string, margin: string): string {
  if (margin.length + line.length <= WIDTH || /^(\/[/*]| \*|import )/.test(line)) return margin + line;
  const lines: string[] = [];
  let start = 0;
  let candidates: Break[] = [];
  const indentation = (): string => (start ? `${margin}    ` : margin);
  for (const next of breaksIn(line)) {
    while (candidates.length && indentation().length + next.at - start > WIDTH) {
      const best = candidates.reduce((a, b) =>
        b.depth <= a.depth || (a.depth >= 0 && a.at - start < MIN_WIDTH) ? b : a,
      );
      lines.push(indentation() + line.slice(start, best.at));
      start = best.at + 1;
      candidates = candidates.filter(({ at }) => at > best.at);
    }
    candidates.push(next);
  }
  return [...lines, indentation() + line.slice(start)].join("\n");
}
