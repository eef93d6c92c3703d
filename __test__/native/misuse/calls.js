// Calls every export: first until it answers, then with each argument spoiled, then at random.
import assert from 'node:assert';
import { setImmediate as turn } from 'node:timers/promises';
import * as addon from '../../../index.js';
import { BETWEEN_THREADS, candidates } from './arguments.js';
import { isHandle } from './scene.js';
import { functions, signature } from './signatures.js';
import { checkGuards } from './values.js';

const THREW = Symbol('threw');
/** A handle may need another that needs a third, and a function must be fetched to be tried. */
const PASSES = 4;
const TRIES = 400;
const ENOUGH = 6;

const valuesOf = (recipe) => recipe.map((make) => make());

export class Caller {
  calls = 0;
  /** Calls that took an argument of the wrong type without complaint. */
  lenient = new Set();
  /** A `recipe` is one function for each parameter, whose values together got an answer. */
  targets = functions.map((declared) => ({
    ...declared,
    body: Reflect.get(addon, declared.name),
    recipes: [],
  }));
  #scene;
  #drivers = [];
  /** While set, a learned handle is mostly the last one again, so that its state builds up. */
  #reusing = false;

  constructor(scene) {
    this.#scene = scene;
  }

  async learn() {
    for (let pass = 0; pass < PASSES; pass++) {
      for (const target of this.targets) {
        if (!this.#scene.learned.has(target.name)) this.#search(target);
        await turn();
      }
    }
  }

  /** Gives each parameter each of its bad values, while the others are good. */
  async sweep(target) {
    const choices = this.#choices(target);
    for (const [at, { odd, wrong }] of choices.entries()) {
      for (const value of [...odd, ...wrong]) {
        const args = valuesOf(this.#recipe(target, choices));
        const answer = this.#call(target, args.with(at, value()));
        const { name, optional } = target.parameters[at];
        if (answer !== THREW && wrong.includes(value) && !optional) {
          this.lenient.add(`${target.name}: ${name} = ${value}`);
        }
      }
      const args = valuesOf(this.#recipe(target, choices));
      this.#call(target, args.slice(0, at));
      await turn();
    }
  }

  /** Calls in any order, so that objects get into states that no wrapper would put them in. */
  async wander(steps) {
    const { below, draw, pick } = this.#scene;
    const all = this.targets.map((target) => [target, this.#choices(target)]);
    this.#reusing = true;
    for (let step = 0; step < steps; step++) {
      const [target, choices] = pick(all);
      const args = this.#recipe(target, choices).map((make, at) => {
        const others = [choices[at].odd, choices[at].fit][below(8)];
        return others?.length > 0 ? draw(others) : make();
      });
      this.#call(target, args);
      if (step % 64 === 0) await turn();
    }
  }

  /** Lets the thread end, with all else that the calls made still open. */
  release() {
    for (const driver of [this.#scene.live.driver(), ...this.#drivers]) {
      addon.driverKeepAlive(driver, false);
    }
  }

  #choices(target) {
    return target.parameters.map((parameter) => candidates(this.#scene, target, parameter));
  }

  #recipe(target, choices) {
    return this.#scene.pick(target.recipes) ?? this.#guess(choices);
  }

  #guess(choices) {
    return choices.map(({ fit, wrong }) => this.#scene.pick(fit) ?? wrong[0]);
  }

  #search(target) {
    const choices = this.#choices(target);
    const givesFunction = target.result.startsWith('(');
    const mayGiveHandle = target.result === 'number' && BETWEEN_THREADS.test(target.name);
    const tries = choices.some(({ fit }) => fit.length > 1) ? TRIES : 1;
    const wanted = givesFunction ? TRIES : target.recipes.length + ENOUGH;
    for (let tried = 0; tried < tries && target.recipes.length < wanted; tried++) {
      const recipe = this.#guess(choices);
      const args = valuesOf(recipe);
      const answer = this.#call(target, args);
      if (answer === THREW) continue;
      if (mayGiveHandle && isHandle(answer) && !args.includes(answer)) {
        return this.#keepMaker(target, recipe);
      }
      if (givesFunction) this.#adopt(target, args, answer);
      target.recipes.push(recipe);
    }
  }

  #keepMaker(target, recipe) {
    let last;
    target.recipes = [recipe];
    this.#scene.learned.set(target.name, () => {
      if (last !== undefined && this.#reusing && this.#scene.below(16) > 0) return last;
      const answer = this.#attempt(target, valuesOf(recipe));
      return (last = answer === THREW ? 0 : answer);
    });
  }

  /** A function that an export gives is called as the exports are. */
  #adopt(owner, args, body) {
    const name = `${owner.name}(${args.at(-1)})`;
    if (this.targets.some((target) => target.name === name)) return;
    this.targets.push({ name, ...signature(owner.result), body, recipes: [] });
  }

  #call(target, args) {
    const answer = this.#attempt(target, args);
    checkGuards(target.name);
    return answer;
  }

  #attempt({ name, body }, args) {
    this.calls++;
    try {
      const answer = body(...args);
      if (name === 'driverOpen') this.#drivers.push(answer);
      return answer;
    } catch (error) {
      assert(error instanceof Error, `${name} threw what is no error`);
      return THREW;
    }
  }
}
