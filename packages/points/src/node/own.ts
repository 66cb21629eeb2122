import { Emitter } from "@rum-mesh/core";
import type { OwnPoint, OwnPoints, OwnPointsEvents, Points } from "../api";
import { PointTable, type TableOwner } from "../table";

/** A node's points as its plugins have them. */
export class Own extends Emitter<OwnPointsEvents> implements OwnPoints {
  readonly reported: PointTable;
  readonly unreported = new PointTable({
    onDeclared: () => this.emit("declared", undefined),
    onValue: (entry) => this.emit("value", entry),
  });
  readonly reading: Points["reading"];
  readonly control: Points["control"];

  constructor(reporter: TableOwner) {
    super();
    const table = (this.reported = new PointTable({
      onDeclared: () => {
        reporter.onDeclared();
        this.emit("declared", undefined);
      },
      onValue: (entry) => {
        reporter.onValue(entry);
        this.emit("value", entry);
      },
    }));
    this.reading = table.reading.bind(table);
    this.control = table.control.bind(table);
  }

  all(): readonly OwnPoint[] {
    const { reported, unreported } = this;
    return [...reported.entries, ...unreported.entries.filter(({ point }) => !reported.find(point.name))];
  }
}
