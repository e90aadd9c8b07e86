// The clocks: 125 MHz for the processor and the ports, 48 MHz for USB, and the microsecond tick.
#include "clocks.h"

#include "registers.h"

#define CRYSTAL_MHZ 12

#define XOSC_CTRL REG(XOSC + 0x0)
#define XOSC_STATUS REG(XOSC + 0x4)
#define XOSC_STARTUP REG(XOSC + 0xc)
#define XOSC_RANGE_1_TO_15_MHZ 0xaa0
#define XOSC_ENABLE (0xfab << 12)
#define XOSC_STABLE BIT(31)
#define XOSC_STARTUP_PER_MS 47
#define XOSC_STARTUP_MS 64 // A Pico needs far less, but the crystals of some other boards are slow.

#define PLL_CS(pll) REG((pll) + 0x0)
#define PLL_PWR(pll) REG((pll) + 0x4)
#define PLL_FBDIV(pll) REG((pll) + 0x8)
#define PLL_PRIM(pll) REG((pll) + 0xc)
#define PLL_LOCKED BIT(31)
#define PLL_REFERENCE_UNDIVIDED 1
#define PLL_MAIN_OFF BIT(0)
#define PLL_POST_DIVIDERS_OFF BIT(3)
#define PLL_VCO_OFF BIT(5)
#define PLL_POST_DIVIDERS(first, second) ((first) << 16 | (second) << 12)

#define CLK_REF (CLOCKS + 0x30)
#define CLK_SYS (CLOCKS + 0x3c)
#define CLK_CTRL(clock) REG((clock) + 0x0)
#define CLK_DIV(clock) REG((clock) + 0x4)
#define CLK_SELECTED(clock) REG((clock) + 0x8)
#define CLK_SOURCE_MASK 3
#define CLK_ENABLE BIT(11)
#define CLK_AUX_IS_OWN_PLL 0
enum { REF_FROM_RING = 0, REF_FROM_CRYSTAL = 2, SYS_FROM_REF = 0, SYS_FROM_AUX = 1 };

static void start_crystal(void) {
    XOSC_STARTUP = XOSC_STARTUP_MS * XOSC_STARTUP_PER_MS;
    XOSC_CTRL = XOSC_ENABLE | XOSC_RANGE_1_TO_15_MHZ;
    while (!(XOSC_STATUS & XOSC_STABLE)) {
    }
}

// Leaves the auxiliary source alone: changing that while it is selected would glitch the clock.
static void select_source(uintptr_t clock, uint32_t source) {
    CLK_CTRL(clock) = (CLK_CTRL(clock) & ~CLK_SOURCE_MASK) | source;
    while (CLK_SELECTED(clock) != BIT(source)) {
    }
}

static void start_pll(uintptr_t pll, uint32_t block, uint32_t vco_mhz, uint32_t post_dividers) {
    restart_blocks(block);
    PLL_CS(pll) = PLL_REFERENCE_UNDIVIDED;
    PLL_FBDIV(pll) = vco_mhz / CRYSTAL_MHZ;
    CLEAR_BITS(PLL_PWR(pll), PLL_MAIN_OFF | PLL_VCO_OFF);
    while (!(PLL_CS(pll) & PLL_LOCKED)) {
    }
    PLL_PRIM(pll) = post_dividers;
    CLEAR_BITS(PLL_PWR(pll), PLL_POST_DIVIDERS_OFF);
}

void clocks_init(void) {
    CLK_RESUS_CTRL = 0;
    start_crystal();

    // Whatever ran before may have left clocks running from the PLLs that are about to stop.
    select_source(CLK_SYS, SYS_FROM_REF);
    select_source(CLK_REF, REF_FROM_RING);
    CLEAR_BITS(CLK_CTRL(CLK_USB), CLK_ENABLE);
    start_pll(PLL_SYS, BLOCK_PLL_SYS, 1500, PLL_POST_DIVIDERS(6, 2));
    start_pll(PLL_USB, BLOCK_PLL_USB, 1200, PLL_POST_DIVIDERS(5, 5));

    select_source(CLK_REF, REF_FROM_CRYSTAL);
    CLK_DIV(CLK_REF) = CLK_UNDIVIDED;
    CLK_CTRL(CLK_SYS) = CLK_AUX_IS_OWN_PLL | SYS_FROM_REF;
    select_source(CLK_SYS, SYS_FROM_AUX);
    CLK_DIV(CLK_SYS) = CLK_UNDIVIDED;
    CLK_CTRL(CLK_USB) = CLK_AUX_IS_OWN_PLL;
    CLK_DIV(CLK_USB) = CLK_UNDIVIDED;
    SET_BITS(CLK_CTRL(CLK_USB), CLK_ENABLE);

    start_ticks(CRYSTAL_MHZ);
    restart_blocks(BLOCK_TIMER);
}
