// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_ofdmidma_EXPORTS
#define OFDMIDMA_API __GR_ATTR_EXPORT
#else
#define OFDMIDMA_API __GR_ATTR_IMPORT
#endif
