#include "l3/rrc/enb/pager.hpp"

#include <algorithm>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

// So many fit into one block even in the narrowest cell. The rest wait a cycle, unless the MME has given up by then.
constexpr std::size_t most_records = 4;
constexpr std::size_t most_waiting = 4 * most_records;

// The IMSI of TS 36.331 6.2.2.
bool can_be_paged(const nas::Imsi& imsi) {
  return imsi.digits.size() >= 6 && imsi.digits.size() <= 21 &&
         imsi.digits.find_first_not_of("0123456789") == std::string::npos;
}

void write_record(const s1::Paging& request, per::Value& record) {
  record.set("cn-Domain", request.is_circuit_switched ? "cs" : "ps");
  if (const auto* s_tmsi = std::get_if<nas::STmsi>(&request.identity)) {
    record.add("ue-Identity.s-TMSI").set("mmec", s_tmsi->mme_code).set("m-TMSI", s_tmsi->m_tmsi);
    return;
  }
  for (const char digit : std::get<nas::Imsi>(request.identity).digits) {
    record.append("ue-Identity.imsi").set({}, digit - '0');
  }
}

}  // namespace

std::optional<Page> Pager::add(const s1::Paging& request) {
  const int frame = request.identity_index % Page::cycle_frames;
  std::vector<s1::Paging>& waiting = waiting_.at(frame);
  const auto* const imsi = std::get_if<nas::Imsi>(&request.identity);
  const bool is_repeat = std::ranges::count(waiting, request.identity, &s1::Paging::identity) > 0;
  if (is_repeat || waiting.size() == most_waiting || (imsi != nullptr && !can_be_paged(*imsi))) return std::nullopt;
  waiting.push_back(request);
  return page_of(frame);
}

std::optional<Page> Pager::sent(int frame, int records) {
  std::vector<s1::Paging>& waiting = waiting_.at(frame);
  waiting.erase(waiting.begin(), waiting.begin() + std::min<std::ptrdiff_t>(records, std::ssize(waiting)));
  return page_of(frame);
}

std::optional<Page> Pager::page_of(int frame) const {
  const std::span<const s1::Paging> all = waiting_[frame];
  const std::span<const s1::Paging> due = all.first(std::min(all.size(), most_records));
  if (due.empty()) return std::nullopt;
  per::Value message(pcch_message);
  for (const s1::Paging& request : due) write_record(request, message.append("message.c1.paging.pagingRecordList"));
  const std::vector<Byte> bytes = per::encode(message);
  return Page{frame, static_cast<int>(due.size()), {bytes.begin(), bytes.end()}};
}

}  // namespace lte_relay::rrc
