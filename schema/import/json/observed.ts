// All that the samples had at one place, such as under one key. It takes the same memory however many samples there are.

export interface Numbers {
  /** Of those written as whole numbers, with a zero among them. Past 2^53 they are bigints. */
  min: number | bigint;
  max: number | bigint;
  hasFraction: boolean;
  /** Some had more digits than a double keeps. */
  isRounded: boolean;
}

export class Observed {
  /** How many values there were. */
  count = 0;
  hasNull = false;
  hasBoolean = false;
  hasString = false;
  numbers: Numbers | undefined;
  /** The elements of all arrays. */
  elements: Observed | undefined;
  #objects: ObservedObjects | undefined;

  get objects(): ObservedObjects | undefined {
    while (this.#objects?.mergedInto) this.#objects = this.#objects.mergedInto;
    return this.#objects;
  }

  set objects(objects: ObservedObjects | undefined) {
    this.#objects = objects;
  }

  /** Takes in all that `other` has seen, which is then not to be used. */
  merge(other: Observed): void {
    this.count += other.count;
    this.hasNull ||= other.hasNull;
    this.hasBoolean ||= other.hasBoolean;
    this.hasString ||= other.hasString;
    if (other.numbers) this.addNumbers(other.numbers);
    if (this.elements && other.elements) this.elements.merge(other.elements);
    this.elements ??= other.elements;
    const { objects } = other;
    if (this.objects && objects) this.objects.merge(objects);
    this.objects ??= objects;
  }

  addNumbers({ min, max, hasFraction, isRounded }: Numbers): void {
    this.numbers ??= { min, max, hasFraction, isRounded };
    const { numbers } = this;
    if (min < numbers.min) numbers.min = min;
    if (max > numbers.max) numbers.max = max;
    numbers.hasFraction ||= hasFraction;
    numbers.isRounded ||= isRounded;
  }
}

export class ObservedObjects {
  count = 0;
  /** By key, in order of appearance. Empty for a map. */
  readonly keys = new Map<string, Observed>();
  /** Set once the keys are taken for data: the values of all of them. */
  values: Observed | undefined;
  mergedInto: ObservedObjects | undefined;

  /** Where the values of a key go. */
  under(key: string): Observed {
    const known = this.values ?? this.keys.get(key);
    if (known) return known;
    const observed = new Observed();
    this.keys.set(key, observed);
    return observed;
  }

  becomeMap(): void {
    const all = [...this.keys.values()];
    this.keys.clear();
    this.values ??= new Observed();
    for (const each of all) this.#current().values?.merge(each);
  }

  merge(other: ObservedObjects): void {
    if (other === this) return;
    // This comes first, so that merging a recursive type with a part of itself ends.
    other.mergedInto = this;
    this.count += other.count;
    if (other.values) {
      this.becomeMap();
      this.#current().values?.merge(other.values);
    }
    for (const [key, observed] of other.keys) this.#current().under(key).merge(observed);
  }

  /** In a recursive type, merging a part can merge the whole away. */
  #current(): ObservedObjects {
    return this.mergedInto ? this.mergedInto.#current() : this;
  }
}
