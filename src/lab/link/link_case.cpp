#include "lab/link/link_case.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/errors.hpp"
#include "l1/phy/uplink/prach_occasion.hpp"
#include "l1/phy/uplink/pusch_config.hpp"
#include "l1/procedures/transmission.hpp"

namespace lte_relay::link_sim {
namespace {

std::string describe_dci(const LinkCase& link) {
  const auto& un = link.connection.un;
  const auto format = link.compact_dci ? procedures::DciFormat::f1a
                                       : procedures::format_of_mode(link.connection.link.transmission_mode);
  const char* carrier = !un                                                ? "PDCCH"
                        : un->rpdcch.interleaved                           ? "interleaved R-PDCCH"
                        : un->rpdcch.reference == un::RpdcchReference::crs ? "R-PDCCH on CRS"
                                                                           : "R-PDCCH on DM-RS";
  if (link.absent) return fmt::format("{} in {}", carrier, link.filler ? "others' QPSK" : "noise");
  return fmt::format("{} DCI {} level {}", carrier, procedures::name(format), link.level);
}

std::string describe_signal(const LinkCase& link) {
  const int mcs = link.mcs[0].value_or(0);
  const char* harq = link.transmissions == 1 ? " no HARQ" : "";
  switch (link.kind) {
    case LinkKind::pdsch:
      return fmt::format("{}PDSCH mode {} rank {} MCS {}{}", link.connection.un ? "Un " : "",
                         link.connection.link.transmission_mode, link.layers, mcs, harq);
    case LinkKind::dci:
      return describe_dci(link);
    case LinkKind::phich:
      return "PHICH";
    case LinkKind::pbch:
      return "PBCH";
    case LinkKind::pusch:
      return fmt::format("PUSCH{} MCS {}{}", link.pusch_prbs > 0 ? fmt::format(" {} PRB", link.pusch_prbs) : "", mcs,
                         harq);
    case LinkKind::pucch_ack:
      return "PUCCH 1a";
    case LinkKind::pucch_cqi:
      return "PUCCH 2";
    case LinkKind::prach:
      break;
  }
  return "PRACH";
}

void require(bool condition, const LinkCase& link, std::string_view why) {
  if (!condition) throw InputError(fmt::format("{}: {}", link.name, why));
}

}  // namespace

std::string describe(const LinkCase& link) {
  const Cell& cell = link.config.cell;
  const char* correlation = link.correlation.transmit > 0.5 ? " high" : link.correlation.transmit > 0 ? " medium" : "";
  const std::string interferer = link.interferer_db ? fmt::format("; interferer {:g} dB", *link.interferer_db) : "";
  return fmt::format("{}{}; {} PRB {} {}x{} {}{}{}{}{}", link.absent ? "no " : "", describe_signal(link), cell.prb,
                     cell.is_tdd() ? "TDD" : "FDD", link.transmit_antennas(), link.antennas,
                     link.fading.empty() ? "awgn" : link.fading, correlation, link.true_channel ? " known" : "",
                     interferer, link.origin.empty() ? "" : "; " + link.origin);
}

void adopt(const phy::CellConfig& config, const procedures::Connection& connection, std::string origin,
           LinkCase& link) {
  link.config = config;
  link.connection = {link.connection.rnti, connection.link, link.has_dci() ? connection.un : std::nullopt};
  link.origin = std::move(origin);
  link.mbsfn = link.connection.un && link.connection.un->donor_mbsfn;
  link.beam_antennas = 0;
  link.candidate = 0;
  link.cfi = config.cell.prb == 6 ? 3 : 2;
}

void check(const LinkCase& link) {
  const Cell& cell = link.config.cell;
  const int mode = link.connection.link.transmission_mode;
  require(link.fading.empty() || channel::fading_model(link.fading), link,
          fmt::format("there is no channel '{}'; try awgn, {}", link.fading, fmt::join(channel::fading_names(), ", ")));
  require(std::ranges::count(standard_widths, cell.prb) > 0, link, "the width must be 6, 15, 25, 50, 75 or 100 PRBs");
  require(cell.ports != 3, link, "a cell has 1, 2 or 4 ports");
  require(!link.connection.un || link.connection.un->rpdcch.vrbs.back().value < cell.prb, link,
          "the R-PDCCH does not fit in that width");
  require(link.kind != LinkKind::pbch || cell.prb == 6, link, "the PBCH is measured on 6 PRBs");
  require(link.kind != LinkKind::phich ||
              (!cell.is_tdd() && !cell.phich.extended_duration && cell.cyclic_prefix == CyclicPrefix::normal),
          link, "the PHICH is measured in FDD, with normal duration and cyclic prefix");
  require(link.pusch_prbs == 0 || (link.pusch_prbs <= cell.prb && phy::is_pusch_width(link.pusch_prbs)), link,
          "the PUSCH's PRBs must fit in the cell, and be a product of 2, 3 and 5");
  require(link.kind != LinkKind::prach || phy::prach_cyclic_shift(link.config), link, "the cell has no PRACH");
  require(!link.true_channel || (link.has_dci() && !link.mbsfn && !link.interferer_db), link,
          "the true channel can be given only for a PDSCH or a DCI, with no MBSFN and no interferer");
  if (!link.has_dci()) return;
  require(cell.ports > 1 || mode == 1 || mode >= 7, link, fmt::format("mode {} needs 2 or 4 ports", mode));
  require(mode < 8 || cell.cyclic_prefix == CyclicPrefix::normal, link,
          "modes 8 and 9 are measured with the normal cyclic prefix");
  require(!link.mbsfn || mode == 9 || (mode == 8 && link.connection.un), link,
          fmt::format("mode {} has no PDSCH in MBSFN subframes", mode));
  require(!link.connection.un || link.connection.un->rpdcch.reference == un::RpdcchReference::crs || mode >= 8, link,
          "an R-PDCCH on DM-RS is measured in modes 8 and 9");
  const int rank = procedures::highest_rank(cell, link.connection.link);
  require(link.layers <= rank, link, fmt::format("mode {} on {} ports has at most rank {}", mode, cell.ports, rank));
}

}  // namespace lte_relay::link_sim
