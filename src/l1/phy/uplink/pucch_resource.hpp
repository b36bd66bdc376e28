// Where a PUCCH lies, and what it carries (TS 36.211 5.4).
#pragma once

#include <optional>
#include <string_view>

#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/uplink/pusch_config.hpp"

namespace lte_relay::phy {

enum class PucchFormat { f1, f1a, f1b, f2, f2a, f2b, f3 };

constexpr bool is_format1(PucchFormat format) { return format <= PucchFormat::f1b; }
constexpr bool is_format2(PucchFormat format) { return !is_format1(format) && format != PucchFormat::f3; }

/// "1", "1a", "1b", "2", "2a", "2b" or "3".
std::string_view name(PucchFormat format);

struct PucchResource {
  PucchFormat format = PucchFormat::f1a;
  int index = 0;                   ///< n_PUCCH^(1), n_PUCCH^(2) or n_PUCCH^(3), as the format has it.
  std::optional<int> second_port;  ///< The index on antenna port 201, when two ports send.
  bool shortened = false;          ///< Formats 1 and 3: the last symbol is left to SRS.
  bool operator==(const PucchResource&) const = default;
};

/// One PUCCH as it is sent.
struct Pucch {
  Rnti rnti;  ///< Scrambles formats 2 and 3.
  PucchResource resource;
  AckBits ack;                 ///< b(0), b(1) in formats 1a, 1b, 2a and 2b; o_0 to o_20 in format 3.
  BoundedVector<Bit, 13> cqi;  ///< Formats 2, 2a and 2b.
};

/// The variable m of 5.4.3: resources count inward from the band's edges, two values of m to a pair of PRBs.
int pucch_region(const CellConfig& config, PucchFormat format, int index);

/// The PRB of a resource (5.4.3). It lies in the band if pucch_region() is below twice the cell's width.
Prb pucch_prb(const CellConfig& config, PucchFormat format, int index, Slot slot);

/// The PRBs that a resource takes in either slot, on either port.
PrbSet pucch_prbs(const CellConfig& config, const PucchResource& resource);

/// Whether the resource lies in the band, on both ports. One that follows from a false DCI may not.
bool fits(const CellConfig& config, const PucchResource& resource);

}  // namespace lte_relay::phy
