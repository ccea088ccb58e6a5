// The class behind a struct's accessors: what `accessors.ts` gives as source text.

import type { SlotField, StructNode } from "../../schema/model/schema.ts";
import type { StructBase } from "../../src/access/accessor.ts";
import type { Tagged } from "../../src/access/assign.ts";
import type { AccessorClass, Plain } from "../../src/access/struct-type.ts";
import type { PointerType } from "../../src/descriptor/type.ts";
import * as $ from "../../src/runtime-v1.ts";
import { ABSENT } from "../../src/wire/constants.ts";
import { flatName, helperName, propertyName } from "../emit/names.ts";
import { guardsOf, initParameter } from "../emit/structure.ts";
import { groupTypeOf, type Member, pointerTypeOf, tagIn } from "./closure-members.ts";
import type { Scalar } from "./closure-scalars.ts";

interface Self extends Tagged {
  readonly $active: boolean;
}

interface Methods {
  get(this: Self): unknown;
  set(this: Self, value: unknown): void;
  init?(this: Self, length?: number): unknown;
  has?(this: Self): boolean;
}

function scalarMethods({ field: { tag }, index, path }: Member, scalar: Scalar, isGuarded: boolean): Methods {
  const { end, fallback, load, raw, store } = scalar;
  return {
    get() {
      return this.$size >= end && (!isGuarded || this.$active) ? load(this.$segment.view, this.$at) : fallback;
    },
    set(value) {
      const checked = raw(value, path);
      const isCurrent = tag === undefined ? !isGuarded || this.$active : this.$tag === tag;
      const isReady = end > 0 && isCurrent && this.$size >= end && $.isLive(this.$segment, this.$at);
      if (isReady || $.prepareScalar(this, index, checked)) store(this.$segment.view, this.$at, checked);
    },
  };
}

function pointerMethods(member: Member, { type, offset, tag, defaultValue }: SlotField, isGuarded: boolean): Methods {
  const { index, path } = member;
  const hasDefault = defaultValue !== undefined && defaultValue !== null;
  const sharesSlot = (tag !== undefined || isGuarded) && (type.kind === "List" || type.kind === "parameter");
  const assign = tag === undefined && (type.kind === "Text" || type.kind === "Data") ? $.setBlob : $.setPointer;
  const slotIn = (self: Self): number =>
    self.$pointers > offset && (!isGuarded || self.$active) ? self.$at + self.$size + offset * 8 : ABSENT;
  let pointerType: PointerType | undefined;
  return {
    get() {
      const slot = slotIn(this);
      if (hasDefault && $.isNull(this.$segment.view, slot))
        return typeof defaultValue === "string" ? defaultValue : $.defaultOf(this, index);
      pointerType ??= pointerTypeOf(member);
      const value = pointerType.get(this.$segment, slot, this.$depth, path, $.unset);
      return sharesSlot ? $.inUnion(value, this, tag) : value;
    },
    set(value) {
      assign(this, index, value);
    },
    init(length) {
      return $.initPointer(this, index, type.kind === "struct" ? undefined : length);
    },
    has() {
      return (tag === undefined || this.$tag === tag) && !$.isNull(this.$segment.view, slotIn(this));
    },
  };
}

function groupMethods(member: Member): Methods {
  const { Accessor } = groupTypeOf(member);
  const { index, field } = member;
  return {
    get() {
      return new Accessor(this.$segment, this.$at, this.$size, this.$pointers, this.$depth);
    },
    set(value) {
      $.setGroup(this, index, value);
    },
    init() {
      $.initGroup(this, index);
      return (this as unknown as Plain)[propertyName(field.name)];
    },
  };
}

function whileActive(tag: number, get: Methods["get"]): Methods["get"] {
  return function () {
    return this.$tag === tag ? get.call(this) : undefined;
  };
}

function newClass(name: string): AccessorClass {
  const Accessor = function (this: StructBase, ...position: ConstructorParameters<AccessorClass>): void {
    this.$segment = position[0];
    this.$at = position[1];
    this.$size = position[2];
    this.$pointers = position[3];
    this.$depth = position[4];
  };
  return Object.defineProperty(Accessor, "name", { value: name }) as unknown as AccessorClass;
}

export function closureAccessor(
  node: StructNode,
  members: readonly Member[],
  union: $.Union | undefined,
): AccessorClass {
  const Accessor = newClass(`${flatName(node)}$Accessor`);
  const define = (name: string, descriptor: PropertyDescriptor & ThisType<Self>): void => {
    Object.defineProperty(Accessor.prototype, name, { configurable: true, ...descriptor });
  };
  const guards = guardsOf(node);
  const isGuarded = guards.length > 0;
  if (isGuarded) {
    define("$active", {
      get() {
        return guards.every(
          ({ tagOffset, tag }) => tagIn(this.$segment.view, this.$at, this.$size, tagOffset / 8) === tag,
        );
      },
    });
  }
  if (union) {
    define("$tag", {
      get() {
        return isGuarded && !this.$active ? -1 : tagIn(this.$segment.view, this.$at, this.$size, union.tagAt);
      },
    });
    define("$which", {
      get() {
        return $.nameOf(union.names, this.$tag);
      },
    });
  }
  for (const member of members) {
    const { field, scalar } = member;
    const { get, set, init, has } =
      field.kind === "group"
        ? groupMethods(member)
        : scalar
          ? scalarMethods(member, scalar, isGuarded)
          : pointerMethods(member, field, isGuarded);
    define(propertyName(field.name), { get: field.tag === undefined ? get : whileActive(field.tag, get), set });
    if (initParameter(field)) define(helperName("init", field.name), { value: init, writable: true });
    if (has) define(helperName("has", field.name), { value: has, writable: true });
  }
  return Accessor;
}
