// A DCI whose CRC matched, from its bits to the PDSCH or PUSCH that it means.
#include "l1/procedures/dci.hpp"

#include "fuzz/target.hpp"
#include "l1/procedures/power_commands.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/procedures/uplink_grant.hpp"

namespace lte_relay::fuzz {
namespace {

using namespace procedures;

void follow_assignment(const Cell& cell, const LinkConfig& link, Rnti rnti, const Dci& dci, Subframe subframe) {
  const auto sent = transmission_for(cell, link, rnti, dci, subframe);
  if (!sent) return;
  for (const PrbSet& prbs : sent->prbs) require((prbs >> cell.prb).none(), "a PDSCH lies within the band");
  require(sent->layers >= 1 && sent->layers <= max_layers, "a PDSCH has 1 to 4 layers");
  for (const Codeword& codeword : sent->codewords) require(codeword.size_bits.value_or(8) > 0, "a block has bits");
}

void follow_grant(const Cell& cell, const LinkConfig& link, Rnti rnti, const Dci& dci, Subframe subframe, Input input) {
  const auto grant = uplink_grant_for(link, dci, UplinkGrant{.prb_count = 1, .size_bits = 16});
  if (!grant) return;
  const phy::CellConfig config{.cell = cell,
                               .pusch_hopping = {1 + input.below(4), input.below(2) == 1, input.below(99)}};
  const auto pusch = pusch_for(config, rnti, link, *grant, {subframe, input.below(28)});
  if (!pusch) return;
  for (const PrbSet& prbs : prbs_of(*pusch)) {
    require((prbs >> cell.prb).none() && prbs.count() == grant->prb_count, "a PUSCH lies within the band");
  }
}

// The cell; a byte each for mode, format, RNTI, options and subframe; the payload; the cell's hopping.
bool parse(Input input) {
  const Cell cell = input.cell();
  LinkConfig link{.transmission_mode = 1 + input.below(9), .max_rank = 4};
  const std::array formats = {DciFormat::f1a, DciFormat::f1c, format_of_mode(link.transmission_mode)};
  const DciFormat format = formats[input.below(3)];
  const Rnti rnti = std::array{Rnti{0x1234}, si_rnti, Rnti{5, true}}[input.below(3)];
  const int options = input.below(16);
  link.dci = {(options & 1) != 0, (options & 2) != 0};
  link.enable_64qam = (options & 4) != 0;
  if ((options & 8) != 0) link.csi.aperiodic = AperiodicCsiMode::mode3_0;
  const Subframe subframe{input.below(256)};

  std::vector<Bit> bits;
  while (bits.size() < max_dci_size) {
    const int byte = input.below(256);
    for (int bit = 7; bit >= 0; --bit) bits.push_back(byte >> bit & 1);
  }
  bits.resize(dci_size(cell, format, link.dci));
  const auto step_db = group_command_db({rnti, 1 + subframe.index() * 3, options % 2 == 1}, bits);
  require(std::abs(step_db.value_or(0)) <= 4, "a power command is at most 4 dB");

  const auto dci = unpack_dci(cell, format, bits, rnti, link.dci);
  if (!dci) return false;
  if (!dci->multi_cluster && can_signal(cell, *dci, rnti)) {
    const DciBits again = pack_dci(cell, *dci, rnti, link.dci);
    require(unpack_dci(cell, format, as_span(again), rnti, link.dci) == dci, "a DCI survives packing");
  }
  if (dci->is_assignment()) follow_assignment(cell, link, rnti, *dci, subframe);
  if (dci->is_grant()) follow_grant(cell, link, rnti, *dci, subframe, input);
  return true;
}

const Target target("dci", parse);

}  // namespace
}  // namespace lte_relay::fuzz
