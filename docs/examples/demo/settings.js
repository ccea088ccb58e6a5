export const TICKS_A_SECOND = 30;
export const WIDTH = 1600;
export const HEIGHT = 720;
export const TOWNS = [
  { x: 190, y: 210, color: "#5eb1ff" },
  { x: 370, y: 540, color: "#4fd6a8" },
  { x: 690, y: 180, color: "#ffc45e" },
  { x: 900, y: 530, color: "#ff8aa5" },
  { x: 1200, y: 190, color: "#b79bff" },
  { x: 1410, y: 510, color: "#ff9d5c" },
];
