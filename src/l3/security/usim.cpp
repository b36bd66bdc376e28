#include "l3/security/usim.hpp"

#include <utility>

namespace lte_relay::security {

bool SequenceNumbers::is_fresh(Sqn sqn) const { return sqn >> index_bits > seq[sqn % seq.size()]; }

void SequenceNumbers::accept(Sqn sqn) { seq[sqn % seq.size()] = sqn >> index_bits; }

Sqn SequenceNumbers::highest() const {
  Sqn highest = 0;
  for (std::size_t index = 0; index < seq.size(); ++index) {
    if (seq[index] != 0) highest = std::max(highest, seq[index] << index_bits | index);
  }
  return highest;
}

Usim::Usim(const Credentials& credentials, const SequenceNumbers& numbers, Store store)
    : credentials_(credentials), numbers_(numbers), store_(std::move(store)) {}

Usim::Answer Usim::authenticate(const Rand& rand, const Autn& autn) {
  const std::optional<Sqn> sqn = open_autn(credentials_, rand, autn);
  if (!sqn) return MacFailure{};

  const bool is_fresh = numbers_.is_fresh(*sqn);
  if (credentials_.algorithm == AuthenticationAlgorithm::test_xor) {
    // A test USIM takes any sequence number, and resynchronises when the AMF tells it to (TS 34.108 8.1.2.2).
    constexpr Amf amf_resynch = 0xffff;
    if (amf_of(autn) == amf_resynch) return SynchronisationFailure{make_auts(credentials_, rand, *sqn)};
  } else if (!is_fresh) {
    return SynchronisationFailure{make_auts(credentials_, rand, numbers_.highest())};
  }
  if (is_fresh) {
    numbers_.accept(*sqn);
    if (store_) store_(numbers_);
  }
  return respond(credentials_, rand);
}

}  // namespace lte_relay::security
