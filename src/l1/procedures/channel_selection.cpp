#include "l1/procedures/channel_selection.hpp"

#include <algorithm>
#include <string_view>

namespace lte_relay::procedures {
namespace {

// A letter for each HARQ-ACK(i): A is ACK, N is NACK, D is DTX, and x is NACK or DTX. Rows that send nothing are left
// out.
struct Row {
  std::string_view responses;
  ChannelSelection selection;
};

constexpr std::array<Row, 34> release8_rows = {{
    // Table 10.1.3-2.
    {"AA", {1, {1, 1}}},
    {"Ax", {0, {0, 1}}},
    {"xA", {1, {0, 0}}},
    {"xN", {1, {1, 0}}},
    {"ND", {0, {1, 0}}},
    // Table 10.1.3-3.
    {"AAA", {2, {1, 1}}},
    {"AAx", {1, {1, 1}}},
    {"AxA", {0, {1, 1}}},
    {"Axx", {0, {0, 1}}},
    {"xAA", {2, {1, 0}}},
    {"xAx", {1, {0, 0}}},
    {"xxA", {2, {0, 0}}},
    {"DDN", {2, {0, 1}}},
    {"DNx", {1, {1, 0}}},
    {"Nxx", {0, {1, 0}}},
    // Table 10.1.3-4.
    {"AAAA", {1, {1, 1}}},
    {"AAAx", {1, {1, 0}}},
    {"xxND", {2, {1, 1}}},
    {"AAxA", {1, {1, 0}}},
    {"NDDD", {0, {1, 0}}},
    {"AAxx", {1, {1, 0}}},
    {"AxAA", {3, {0, 1}}},
    {"xxxN", {3, {1, 1}}},
    {"AxAx", {2, {0, 1}}},
    {"AxxA", {0, {0, 1}}},
    {"Axxx", {0, {1, 1}}},
    {"xAAA", {3, {0, 1}}},
    {"xNDD", {1, {0, 0}}},
    {"xAAx", {2, {1, 0}}},
    {"xAxA", {3, {1, 0}}},
    {"xAxx", {1, {0, 1}}},
    {"xxAA", {3, {0, 1}}},
    {"xxAx", {2, {0, 0}}},
    {"xxxA", {3, {0, 0}}},
}};

constexpr std::array<Row, 28> release10_rows = {{
    // Table 10.1.3-5.
    {"AA", {1, {1, 0}}},
    {"Ax", {0, {1, 1}}},
    {"xA", {1, {0, 1}}},
    {"Nx", {0, {0, 0}}},
    // Table 10.1.3-6.
    {"AAA", {2, {1, 1}}},
    {"AAx", {1, {1, 0}}},
    {"AxA", {2, {1, 0}}},
    {"Axx", {0, {1, 1}}},
    {"xAA", {2, {0, 1}}},
    {"xAx", {1, {0, 1}}},
    {"xxA", {2, {0, 0}}},
    {"Nxx", {0, {0, 0}}},
    // Table 10.1.3-7.
    {"AAAA", {1, {1, 1}}},
    {"AAAx", {2, {1, 1}}},
    {"AAxA", {0, {1, 0}}},
    {"AAxx", {1, {1, 0}}},
    {"AxAA", {3, {1, 1}}},
    {"AxAx", {2, {1, 0}}},
    {"AxxA", {0, {0, 1}}},
    {"Axxx", {0, {1, 1}}},
    {"xAAA", {1, {0, 0}}},
    {"xAAx", {2, {0, 1}}},
    {"xAxA", {3, {1, 0}}},
    {"xAxx", {1, {0, 1}}},
    {"xxAA", {3, {0, 1}}},
    {"xxAx", {2, {0, 0}}},
    {"xxxA", {3, {0, 0}}},
    {"Nxxx", {0, {0, 0}}},
}};

std::span<const Row> rows_of(TddFeedback tables) {
  if (tables == TddFeedback::channel_selection_rel8) return release8_rows;
  return release10_rows;
}

bool allows(char letter, HarqAck response) {
  if (response == HarqAck::ack) return letter == 'A';
  return letter == 'x' || letter == (response == HarqAck::nack ? 'N' : 'D');
}

}  // namespace

std::optional<ChannelSelection> select_channel(TddFeedback tables, std::span<const HarqAck> responses) {
  for (const Row& row : rows_of(tables)) {
    if (std::ranges::equal(row.responses, responses, allows)) return row.selection;
  }
  return std::nullopt;
}

Responses read_channel_selection(TddFeedback tables, std::span<const bool> assigned, ChannelSelection heard) {
  const auto possible = [](char letter, bool was_assigned) { return was_assigned || allows(letter, HarqAck::dtx); };
  Responses responses(assigned.size(), HarqAck::dtx);
  bool first_row = true;
  for (const Row& row : rows_of(tables)) {
    if (row.selection != heard || !std::ranges::equal(row.responses, assigned, possible)) continue;
    for (std::size_t i = 0; i < responses.size(); ++i) {
      const char letter = row.responses[i];
      const HarqAck said = letter == 'A' ? HarqAck::ack : letter == 'D' ? HarqAck::dtx : HarqAck::nack;
      responses[i] = first_row || responses[i] == said ? said : HarqAck::nack;
    }
    first_row = false;
  }
  return responses;
}

}  // namespace lte_relay::procedures
