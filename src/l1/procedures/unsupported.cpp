#include "l1/procedures/unsupported.hpp"

namespace lte_relay::procedures {
namespace {

// TS 36.212 Tables 5.3.3.1.3A-2, 5.3.3.1.5-4 and 5.3.3.1.5-5.
bool confirms_pmi(const Cell& cell, const Dci& dci) {
  if (dci.format != DciFormat::f2) return dci.pmi_confirmation;
  const int value = dci.precoding;
  if (dci.block_count() == 1) return cell.ports == 2 ? value == 5 || value == 6 : value == 17 || value == 34;
  return cell.ports == 2 ? value == 2 : value == 16 || value == 33 || value == 50;
}

}  // namespace

std::optional<Unsupported> unsupported_in(const Cell& cell, const Dci& dci) {
  if (dci.multi_cluster) return Unsupported::multi_cluster_pusch;
  if (confirms_pmi(cell, dci)) return Unsupported::pmi_confirmation;
  if (dci.srs_request) return Unsupported::aperiodic_srs;
  return std::nullopt;
}

std::string_view describe(Unsupported feature) {
  constexpr std::array<std::string_view, unsupported_kinds> texts = {
      "a grant asks for a multi-cluster PUSCH, which is not supported; such grants are not used",
      "an assignment takes its precoder from a PMI report (PMI confirmation), which is not supported; such "
      "assignments are answered with NACK",
      "a DCI asks for aperiodic SRS, which is not supported; none is sent"};
  return texts[static_cast<int>(feature)];
}

}  // namespace lte_relay::procedures
