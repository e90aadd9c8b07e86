// Makes the crystal and the PLLs take their time, and checks what is done with them and the tick.
import { hex, onRead, onWrite } from "./hooks.mjs";

const MHZ = 1e6;
const [XOSC_CTRL, XOSC_STATUS] = [0, 4];
const SLOWEST_CRYSTAL_NS = 64e6;
const [PLL_CS, PLL_PWR] = [0, 4];
const [PLL_MAIN_OR_VCO_OFF, PLL_POST_DIVIDERS_OFF] = [0b100001, 0b1000];
const PLL_LOCK_NS = 100e3;
const ALL_BUT_READY = 0x7fffffff;
const [REF_CTRL, SYS_CTRL] = [0x30, 0x3c];
const [REF_FROM_CRYSTAL, SYS_FROM_AUX, CLOCK_ENABLE] = [2, 1, 1 << 11];
const TIMER_RAW_LOW = 0x28;
const [WATCHDOG_CTRL, WATCHDOG_ENABLE] = [0, 1 << 30];

const auxSource = (control) => (control >> 5) & 7;

function modelCrystal(chip, map, complain) {
  const xosc = chip.findPeripheral(map.xosc);
  let stableAt = Infinity;
  onWrite(xosc, XOSC_CTRL, (value) => {
    if (value >> 12 !== 0xfab) return;
    const delay = (xosc.startup * 256 * 1e9) / chip.xoscFreq;
    if (delay < SLOWEST_CRYSTAL_NS) complain("clocks", `the crystal gets only ${delay / 1e6} ms to start`);
    if ((value & 0xfff) !== 0xaa0) complain("clocks", `crystal range ${hex(value & 0xfff)}`);
    stableAt = Math.min(stableAt, chip.clock.nanos + delay);
  });
  const isStable = () => chip.clock.nanos >= stableAt;
  onRead(xosc, XOSC_STATUS, (status) => (isStable() ? status : status & ALL_BUT_READY));
  return isStable;
}

function modelPll(chip, pll, crystalIsStable, complain) {
  let lockedAt = Infinity;
  onWrite(pll, PLL_PWR, (power) => {
    if (power & PLL_MAIN_OR_VCO_OFF) return void (lockedAt = Infinity);
    const vco = (chip.xoscFreq / pll.refdiv) * pll.fbdiv;
    if (vco < 750 * MHZ || vco > 1600 * MHZ)
      complain("clocks", `${pll.name} has its VCO at ${vco / MHZ} MHz`);
    if (!crystalIsStable()) complain("clocks", `${pll.name} started before the crystal was stable`);
    lockedAt = Math.min(lockedAt, chip.clock.nanos + PLL_LOCK_NS);
    if (!(power & PLL_POST_DIVIDERS_OFF) && !isLocked())
      complain("clocks", `${pll.name} used before its lock`);
  });
  const isLocked = () => chip.clock.nanos >= lockedAt;
  onRead(pll, PLL_CS, (status) => (isLocked() ? status : status & ALL_BUT_READY));
  return () => isLocked() && !(pll.pwr & PLL_POST_DIVIDERS_OFF);
}

function checkTick(chip, map, complain) {
  const watchdog = chip.findPeripheral(map.watchdog);
  const written = new Map();
  for (const [address] of [...map.timerTick, ...map.watchdogTick])
    onWrite(chip.findPeripheral(address), address & 0xfff, (value) => written.set(address, value));
  const needMicroseconds = (user, tick) => {
    if (tick.some(([address, value]) => written.get(address) !== value) || chip.clocks.refFreq !== 12 * MHZ)
      complain("tick", `${user} has no 1 µs tick`);
  };
  const timer = chip.findPeripheral(map.timer);
  onRead(timer, TIMER_RAW_LOW, (time) => (needMicroseconds("the timer", map.timerTick), time));
  onWrite(watchdog, WATCHDOG_CTRL, (value) => {
    if (!(value & WATCHDOG_ENABLE)) return;
    needMicroseconds("the watchdog", map.watchdogTick);
    const { wdsel } = chip.findPeripheral(map.psm);
    if (wdsel !== map.allButOscillators) complain("tick", `the watchdog would reset only ${hex(wdsel)}`);
  });
}

/** Returns what the other checks need to know about the clocks. */
export function modelClocks(chip, map, complain) {
  const { clocks } = chip;
  chip.updateClocks(); // From the 125 MHz that rp2040js assumes to the ring oscillator.
  const crystalIsStable = modelCrystal(chip, map, complain);
  const sysPllRuns = modelPll(chip, chip.pllSys, crystalIsStable, complain);
  const usbPllRuns = modelPll(chip, chip.pllUsb, crystalIsStable, complain);
  checkTick(chip, map, complain);

  onWrite(clocks, REF_CTRL, (value) => {
    if ((value & 3) === REF_FROM_CRYSTAL && !crystalIsStable())
      complain("clocks", "clk_ref on an unstable crystal");
  });
  onWrite(clocks, SYS_CTRL, (value) => {
    if (value & SYS_FROM_AUX && !sysPllRuns()) complain("clocks", "clk_sys on a PLL that is not running");
    if ((value | clocks.sysCtrl) & SYS_FROM_AUX && auxSource(value) !== auxSource(clocks.sysCtrl)) {
      complain("clocks", "clk_sys changes its auxiliary source while using it");
    }
  });
  const usbHz = () => {
    const control = clocks.readUint32(map.usbClockControl);
    const runs = control & CLOCK_ENABLE && auxSource(control) === 0 && usbPllRuns();
    return runs ? (chip.pllUsb.frequency * map.undivided) / clocks.usbDiv : 0;
  };
  return {
    usbClockRuns: () => usbHz() === 48 * MHZ,
    sysUsesPll: () => Boolean(clocks.sysCtrl & SYS_FROM_AUX),
  };
}
