// The SSI, which talks to the flash chip.
#pragma once

#include "registers.h"

#define SSI_CTRLR0 REG(0x18000000)
#define SSI_CTRLR1 REG(0x18000004)
#define SSI_ENABLE REG(0x18000008)
#define SSI_BAUDR REG(0x18000014)
#define SSI_STATUS REG(0x18000028)
#define SSI_DATA REG(0x18000060)
#define SSI_SPI_CTRLR0 REG(0x180000f4)
