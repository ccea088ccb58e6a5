import { describes, type Notes } from "../../descriptor/notes.ts";
import { type FieldInfo, reflect, type TypeInfo } from "../../descriptor/reflect.ts";
import { type FieldType, hasFields, type RuntimeType } from "../../descriptor/type.ts";
import { checkedOptions } from "../../error.ts";
import { Planner } from "../plan/planner.ts";

export interface NotesOptions {
  /** The `$notes` of the schema files. Without them, fields and types have no annotations or doc comments. */
  readonly notes?: Notes | readonly Notes[] | undefined;
}

/** Visitors see the schema as it is: no annotation renames or reshapes anything. */
export const planner = /* @__PURE__ */ new Planner({ keyToken: () => [], nameToken: () => [], counts: true });

/** What `reflect` says of types and fields, worked out once for each list of notes. */
export class Descriptions {
  readonly #notes: readonly Notes[];
  readonly #types = new WeakMap<RuntimeType, TypeInfo>();
  readonly #fields = new WeakMap<FieldType, FieldInfo>();
  readonly #withMore = new WeakMap<Notes, Descriptions>();

  constructor(notes: readonly Notes[]) {
    this.#notes = notes;
  }

  with(notes: Notes): Descriptions {
    if (!this.#withMore.has(notes)) this.#withMore.set(notes, new Descriptions([...this.#notes, notes]));
    return this.#withMore.get(notes) as Descriptions;
  }

  type(type: RuntimeType): TypeInfo {
    let info = this.#types.get(type);
    if (!info) {
      const notes = this.#notes.find((each) => describes(each, type.id));
      info = reflect({ $type: type }, notes);
      this.#types.set(type, info);
      for (const [index, field] of hasFields(type) ? type.fields.entries() : [])
        this.#fields.set(field, info.fields[index] as FieldInfo);
    }
    return info;
  }

  /** The struct that has it must have been described. */
  field(field: FieldType | undefined): FieldInfo | undefined {
    return field && this.#fields.get(field);
  }
}

const bare = /* @__PURE__ */ new Descriptions([]);

export function descriptionsOf(options: NotesOptions): Descriptions {
  const { notes = [] } = checkedOptions(options);
  return [notes].flat().reduce<Descriptions>((descriptions, each) => descriptions.with(each), bare);
}
