#include "l1/procedures/pmi_confirmation.hpp"

#include <algorithm>

namespace lte_relay::procedures {
namespace {

// The precoding information of format 2 on two ports (Table 5.3.3.1.5-4).
constexpr int first_column_of_report = 5;  // With one codeword.
constexpr int second_column_of_report = 6;
constexpr int both_columns_of_report = 2;  // With two.

// The value of the DCI's field that names some precoder outright, for as many layers.
int explicit_precoding(const Dci& dci) {
  if (dci.format == DciFormat::f1b) return 0;
  return dci.precoding == second_column_of_report ? first_column_of_report - 1 : dci.precoding - 1;
}

}  // namespace

bool confirms_pmi(const Cell& cell, const Dci& dci) {
  if (dci.format != DciFormat::f2) return dci.pmi_confirmation;
  const int value = dci.precoding;
  if (dci.block_count() == 1) {
    return cell.ports == 2 ? value == first_column_of_report || value == second_column_of_report
                           : value == 17 || value == 34;
  }
  return cell.ports == 2 ? value == both_columns_of_report : value == 16 || value == 33 || value == 50;
}

std::optional<phy::PdschConfig> confirmed_pdsch_for(const phy::CellConfig& config, const phy::SubframeFormat& format,
                                                    const Connection& connection, Dci dci, const Candidate& candidate,
                                                    const ChannelState& reported) {
  const bool two_ports = config.cell.ports == 2;
  const int column = dci.format == DciFormat::f2 && dci.precoding == second_column_of_report ? 1 : 0;
  dci.precoding = explicit_precoding(dci);
  dci.pmi_confirmation = false;
  auto pdsch = pdsch_for(config, format, connection.rnti, &connection, dci, candidate);
  if (!pdsch || !reported.wideband_precoder()) return std::nullopt;
  if (two_ports && pdsch->precoding.layers > reported.rank()) return std::nullopt;

  // The columns of the two-layer precoders 1 and 2 are the one-layer precoders 0 and 1, and 2 and 3 (TS 36.211 Table
  // 6.3.4.2.3-1). On four ports an index holds for any number of layers.
  const bool takes_a_column = two_ports && pdsch->precoding.layers < reported.rank();
  std::array<std::uint8_t, max_prb> indices{};
  for (int n = 0; n < config.cell.prb; ++n) {
    const int index = *reported.precoder_at({n});
    indices[n] = takes_a_column ? 2 * (index - 1) + column : index;
  }
  pdsch->precoding.codebook_index = indices[0];
  if (std::count(indices.begin(), indices.begin() + config.cell.prb, indices[0]) < config.cell.prb) {
    pdsch->codebook_index_by_prb = indices;
  }
  return pdsch;
}

}  // namespace lte_relay::procedures
