// One session as the page knows it. Its parts read from here, and call `refresh` after a change.

import { get, post } from "../lib/api.js";
import { apiPath, uiPath } from "../lib/links.js";

export class Session {
  #asked = 0;
  #shown = 0;
  #sample = {};
  onChange = () => {};

  constructor(name) {
    this.name = name;
    this.api = apiPath(name);
    this.ui = uiPath(name);
  }

  get parameters() {
    return this.status.definition.parameters;
  }

  get freeParameters() {
    return this.parameters.filter((each) =>
      each.values ? each.values.length > 1 : each.low < each.high,
    );
  }

  get objectives() {
    return this.status.definition.objectives;
  }

  // Everything that is measured, objectives first.
  get quantities() {
    return [...this.objectives, ...this.status.definition.outcomes.map((name) => ({ name }))];
  }

  get version() {
    return this.status.results_version;
  }

  async refresh(options) {
    const turn = ++this.#asked;
    const status = await get(this.ui);
    // A slow reply must not undo a newer one.
    if (turn > this.#shown) [this.#shown, this.status] = [turn, status];
    this.onChange(options);
  }

  // Once the change is stored it has succeeded, even if the page cannot be refreshed just then.
  async change(route, body) {
    const reply = await post(`${this.api}/${route}`, body);
    await this.showChange();
    return reply;
  }

  showChange() {
    return this.refresh({ atOnce: true }).catch(() => {});
  }

  // The plots share one sample of the trials.
  async sample() {
    const version = this.version;
    if (this.#sample.version !== version)
      this.#sample = { version, reply: get(`${this.ui}/sample`) };
    try {
      return await this.#sample.reply;
    } catch (error) {
      this.#sample = {};
      throw error;
    }
  }
}
