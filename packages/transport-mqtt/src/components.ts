// Which of Home Assistant's components shows a point, and with what classes, units and limits.
import { printable } from "@rum-mesh/bytes";
import { quantityOf, spellUnit } from "@rum-mesh/hal";
import { isTotal, type Point } from "@rum-mesh/points";

type Component = [component: string, config: object];

/** The device classes of its binary sensors. */
const CONDITIONS = (
  "battery battery_charging carbon_monoxide cold connectivity door garage_door gas heat light lock moisture motion " +
  "moving occupancy opening plug power presence problem running safety smoke sound tamper update vibration window"
).split(" ");
/** For a number that has no range, where Home Assistant would assume 1 to 100. */
const LIMIT = 1e9;
/** It refuses a smaller one. */
const FINEST_STEP = 0.001;
const MAX_TEXT = 64;
/** It takes these for the lack of a state. */
const NO_STATE = /^(none|unknown|unavailable)$/i;

export function componentOf(point: Point): Component {
  const { kind = "", writable } = point;
  switch (point.type) {
    case "number":
      return writable ? numberOf(point) : sensorOf(point);
    case "boolean":
      return writable
        ? ["switch", kind === "outlet" ? { device_class: kind } : {}]
        : ["binary_sensor", CONDITIONS.includes(kind) ? { device_class: kind } : {}];
    case "choice": {
      const options = point.choices.map((choice) => optionOf(choice, point.choices));
      const back = renaming(options, point.choices, "value");
      return writable
        ? ["select", { options, command_template: back }]
        : ["sensor", { device_class: "enum", options }];
    }
    case "text":
      return writable ? ["text", { max: MAX_TEXT }] : ["sensor", {}];
  }
}

/** Null becomes `None`, which is its word for an unknown state. */
export function valueTemplateOf(point: Point): string {
  if (point.type === "boolean")
    return "{{ 'None' if value_json.value is none else 'ON' if value_json.value else 'OFF' }}";
  const choices = point.type === "choice" ? point.choices : [];
  const options = choices.map((choice) => optionOf(choice, choices));
  return renaming(choices, options, "value_json.value") ?? "{{ value_json.value }}";
}

function optionOf(choice: string, choices: readonly string[]): string {
  let option = choice;
  if (NO_STATE.test(choice)) while (choices.includes(option)) option = `(${option})`;
  return option;
}

/** Undefined if all stay as they are. Only fixed words get into the template, and no text from the air. */
function renaming(from: readonly string[], to: readonly string[], value: string): string | undefined {
  const pairs = from.flatMap((text, i) => (text === to[i] ? [] : [[text, to[i]] as const]));
  if (pairs.length === 0) return undefined;
  return `{{ ${JSON.stringify(Object.fromEntries(pairs))}.get(${value}, ${value}) }}`;
}

function quantity({ kind, unit = "" }: Point & { type: "number" }, hasClass: boolean) {
  // Its class for pH takes no unit.
  const spelled = hasClass && kind === "ph" ? "" : printable(spellUnit(unit));
  return { unit_of_measurement: spelled || undefined, device_class: hasClass ? kind : undefined };
}

/** A class allows only some state classes. The state class counts for more, for the statistics follow it. */
function sensorOf(point: Point & { type: "number" }): Component {
  const known = quantityOf(point);
  if (isTotal(point))
    return ["sensor", { ...quantity(point, known?.total !== undefined), state_class: "total_increasing" }];
  const isAngle = known && point.kind === "wind_direction";
  const state = known?.total === "always" ? "total" : isAngle ? "measurement_angle" : "measurement";
  return ["sensor", { ...quantity(point, known !== undefined), state_class: state }];
}

function numberOf(point: Point & { type: "number" }): Component {
  const limit = Math.min(Number.MAX_VALUE, Math.max(LIMIT, 1000 * Math.abs(point.min ?? point.max ?? 0)));
  const { min = -limit, max = limit } = point;
  // With none given, about a hundredth of the range. That moves its arrows, and any value can still be typed.
  const isBounded = point.min !== undefined && point.max !== undefined;
  const usual = isBounded ? Math.min(1, Number(`1e${Math.floor(Math.log10(max - min || 1)) - 2}`)) : 0;
  const step = Math.max(point.step ?? usual, FINEST_STEP);
  return ["number", { ...quantity(point, quantityOf(point) !== undefined), min, max, step, mode: "box" }];
}
