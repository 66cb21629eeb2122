/**
 * A Linux computer as a RUM board. Start at {@link linuxBoard}.
 *
 * @module @rum-mesh/board-linux
 */
export { linuxBoard } from "./board";
export { realClock } from "./clock";
export { type Boot, bootImage, type BootOptions } from "./images/boot";
export type { GpioInput, GpioLine, LinuxBoard, LinuxBoardOptions, SysfsSensor } from "./options";
export { type SensorFile, sensorFile, type SensorFileOptions } from "./sensors/file";
export { findSensors, type FoundSensor } from "./sensors/find";
