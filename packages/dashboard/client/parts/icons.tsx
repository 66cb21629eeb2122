import type { JSX } from "preact";

const PATHS = {
  map: "M9.5 5a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0M2.5 19a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0M16.5 19a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0M11 7.5 6 16.5M13 7.5l5 9",
  nodes: "M4 6h16M4 12h16M4 18h16",
  log: "M3.5 12a8.5 8.5 0 1 0 17 0 8.5 8.5 0 1 0-17 0M12 7v5l3 2",
  packets: "M4 8h15l-4-4M20 16H5l4 4",
  network: "M4 7h9m4 0h3M4 17h3m4 0h9M15 4v6M9 14v6",
  scenario: "M8 7l-5 5 5 5M16 7l5 5-5 5",
  pause: "M9 6v12M15 6v12",
  play: "M8 5v14l11-7z",
  download: "M12 4v11m-5-4 5 5 5-5M5 20h14",
  sun: "M8 12a4 4 0 1 0 8 0 4 4 0 1 0-8 0M12 2v2m0 16v2M2 12h2m16 0h2M5 5l1.5 1.5m11 11L19 19M5 19l1.5-1.5m11-11L19 5",
  moon: "M20 14A8 8 0 1 1 10 4a7 7 0 0 0 10 10z",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  fit: "M4 9V4h5m6 0h5v5m0 6v5h-5m-6 0H4v-5",
  close: "M6 6l12 12M18 6 6 18",
  up: "M6 15l6-6 6 6",
  down: "M6 9l6 6 6-6",
};

export function Icon({ name }: { name: keyof typeof PATHS }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function IconButton(props: {
  name: keyof typeof PATHS;
  label: string;
  onClick: () => void;
}): JSX.Element {
  return (
    <button type="button" class="bare" title={props.label} aria-label={props.label} onClick={props.onClick}>
      <Icon name={props.name} />
    </button>
  );
}

export function Logo(): JSX.Element {
  return (
    <svg class="logo" viewBox="0 0 24 24" aria-hidden="true">
      <path d="M5 18 12 6l7 12" fill="none" stroke="var(--link)" stroke-width="2" />
      <circle cx="12" cy="6" r="4.5" fill="var(--coordinator)" />
      <circle cx="5" cy="18" r="3.5" fill="var(--router)" />
      <circle cx="19" cy="18" r="3.5" fill="var(--end)" />
    </svg>
  );
}
