#include "l1/procedures/unsupported.hpp"

namespace lte_relay::procedures {

std::optional<Unsupported> unsupported_in(const Dci& dci) {
  if (dci.multi_cluster) return Unsupported::multi_cluster_pusch;
  if (dci.srs_request) return Unsupported::aperiodic_srs;
  return std::nullopt;
}

std::string_view describe(Unsupported feature) {
  constexpr std::array<std::string_view, unsupported_kinds> texts = {
      "a grant asks for a multi-cluster PUSCH, which is not supported; such grants are not used",
      "an assignment takes its precoder from a PMI report (PMI confirmation), but no aperiodic report has given one; "
      "such assignments are answered with NACK",
      "a DCI asks for aperiodic SRS, which is not supported; none is sent"};
  return texts[static_cast<int>(feature)];
}

}  // namespace lte_relay::procedures
