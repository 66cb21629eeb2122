import type { JSX } from "preact";

/** A field for a length or a coordinate. It shows a new `value`, and otherwise keeps what is being typed. */
export function Metres({
  name,
  label,
  value,
  min,
}: {
  name: string;
  label: string;
  value?: number;
  min?: number;
}): JSX.Element {
  return (
    <label class="field">
      {label}
      <input
        key={value}
        name={name}
        type="number"
        step="any"
        min={min}
        defaultValue={String(value ?? "")}
        required
      />
    </label>
  );
}
