#include "l1/ue/dci_search.hpp"

#include <algorithm>

#include "core/stage_timer.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/pmi_confirmation.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::ue {
namespace {

using procedures::DciFormat;

constexpr int no_connection = -1;

// Format 3 or 3A, if a connection that is not on Un takes power commands with this RNTI.
std::optional<DciFormat> group_format(const DownlinkSearch& search, Rnti rnti) {
  for (const procedures::Connection* connection : search.connections) {
    for (const auto& group : {connection->link.power.pusch_group, connection->link.power.pucch_group}) {
      if (group && group->rnti == rnti && !connection->un) return group->one_bit ? DciFormat::f3a : DciFormat::f3;
    }
  }
  return std::nullopt;
}

// A CRC gives only the value of an RNTI. In the common search space it is an RA-RNTI if one of that value is awaited.
Rnti as_awaited(const DownlinkSearch& search, Rnti rnti) {
  const auto awaited = std::ranges::find(search.common_rntis, rnti.value, &Rnti::value);
  return awaited != search.common_rntis.end() ? *awaited : rnti;
}

// Who wants a DCI of the common search space: a connection's place in the search, or no_connection.
std::optional<int> common_owner(const DownlinkSearch& search, Rnti rnti, DciFormat format) {
  if (std::ranges::find(search.common_rntis, rnti) != search.common_rntis.end()) return no_connection;
  if (format == DciFormat::f1a && group_format(search, rnti)) return no_connection;
  for (int i = 0; format == DciFormat::f1a && i < std::ssize(search.connections); ++i) {
    if (search.connections[i]->rnti == rnti && !search.connections[i]->un) return i;
  }
  return std::nullopt;
}

}  // namespace

struct DciSearch::Space {
  const Heard& heard;
  const DownlinkSearch& search;
  int owner = no_connection;                   // None in the common search space.
  const phy::ControlRegion* region = nullptr;  // Either this,
  const un::RpdcchMap* map = nullptr;          // or this.
  std::optional<Slot> slot;
  procedures::Candidates candidates;

  [[nodiscard]] const Cell& cell() const { return heard.config.cell; }
  [[nodiscard]] const procedures::Connection* connection() const {
    return owner == no_connection ? nullptr : search.connections[owner];
  }
  [[nodiscard]] procedures::DciOptions options() const {
    return owner == no_connection ? procedures::DciOptions{} : connection()->link.dci;
  }
  [[nodiscard]] bool counts_cces() const { return map == nullptr || connection()->un->rpdcch.interleaved; }

  // Format 1A stands for formats 0, 3 and 3A too, as they have one size.
  [[nodiscard]] std::array<DciFormat, 2> formats() const {
    return {DciFormat::f1a,
            owner == no_connection ? DciFormat::f1c : procedures::format_of_mode(connection()->link.transmission_mode)};
  }

  [[nodiscard]] std::optional<int> owner_of(Rnti rnti, DciFormat format) const {
    if (owner == no_connection) return common_owner(search, rnti, format);
    return connection()->rnti == rnti ? std::optional(owner) : std::nullopt;
  }

  // Whether a DCI sent in one place may pass its CRC in the other, because their coded bits partly coincide.
  [[nodiscard]] bool confusable(const procedures::Candidate& a, const procedures::Candidate& b) const {
    return a != b && (counts_cces() ? a.first == b.first : (a.prbs & b.prbs).any());
  }
};

struct DciSearch::Hit {
  Rnti rnti;
  int owner = no_connection;
  DciFormat format = DciFormat::f1a;
  procedures::DciBits bits;
  procedures::Candidate candidate;
};

DciSearch::DciSearch() { found_.reserve(32); }

void DciSearch::begin_subframe() {
  found_.clear();
  senseless_ = 0;
}

void DciSearch::search_pdcch(const Heard& heard, const phy::ControlRegion& region, const DownlinkSearch& search) {
  const Cell& cell = region.cell();
  receiver_.forget_cces();
  for (int i = 0; i < std::ssize(search.connections); ++i) {
    const procedures::Connection& connection = *search.connections[i];
    if (connection.un) continue;
    search_space(
        {heard, search, i, &region, nullptr, {}, procedures::pdcch_candidates(cell, heard.format, connection.rnti)});
  }
  search_space({heard, search, no_connection, &region, nullptr, {}, procedures::common_candidates(cell, heard.format)});
}

void DciSearch::search_rpdcch(const Heard& heard, const DownlinkSearch& search, int index) {
  for (const Slot slot : {Slot::first, Slot::second}) {
    const un::RpdcchMap map(heard.config, *search.connections[index], search.subframe, slot);
    receiver_.forget_cces();
    search_space({heard, search, index, nullptr, &map, slot, map.candidates()});
  }
}

void DciSearch::search_space(const Space& space) {
  const StageTimer timer(Stage::control);
  for (const procedures::Candidate& candidate : space.candidates) {
    bool listening = false;
    for (const DciFormat format : space.formats()) {
      if (!still_wanted(space, format) || is_taken(space, candidate)) continue;
      if (!listening) listen(space, candidate);
      listening = true;
      if (receiver_.is_silent()) break;

      procedures::DciBits bits(procedures::dci_size(space.cell(), format, space.options()));
      std::optional<Rnti> rnti = receiver_.decode(as_span(bits));
      if (rnti && space.owner == no_connection) rnti = as_awaited(space.search, *rnti);
      const auto owner = rnti ? space.owner_of(*rnti, format) : std::nullopt;
      if (!owner) continue;
      Hit hit{*rnti, *owner, format, bits, candidate};
      if (settle_place(space, hit)) accept(space, hit);
      listening = false;
    }
  }
}

bool DciSearch::still_wanted(const Space& space, DciFormat format) const {
  const auto wants = [&](Rnti rnti) {
    if (space.slot != Slot::second && has_room_for(space.cell(), rnti, false)) return true;
    return format == DciFormat::f1a && space.slot != Slot::first && has_room_for(space.cell(), rnti, true);
  };
  if (space.owner != no_connection) return wants(space.connection()->rnti);
  if (!space.search.common_rntis.empty()) return true;
  return format == DciFormat::f1a &&
         std::ranges::any_of(space.search.connections, [&](const procedures::Connection* one) {
           return !one->un && (wants(one->rnti) || one->link.power.pusch_group || one->link.power.pucch_group);
         });
}

// R-PDCCH sets count their CCEs apart, and none has two DCIs for one relay in a slot.
bool DciSearch::is_taken(const Space& space, const procedures::Candidate& candidate) const {
  return !space.slot && std::ranges::any_of(found_, [&](const ReceivedDci& dci) {
    return procedures::share_cces(dci.candidate, candidate);
  });
}

// An RNTI has one assignment and one grant a subframe; in UL/DL configuration 0, two grants (TS 36.213 8.0).
bool DciSearch::has_room_for(const Cell& cell, Rnti rnti, bool grant) const {
  const int most = grant && cell.is_tdd() && cell.tdd.uplink_downlink == 0 ? 2 : 1;
  return std::ranges::count_if(found_, [&](const ReceivedDci& other) {
           return other.rnti == rnti && other.dci.is_grant() == grant;
         }) < most;
}

void DciSearch::listen(const Space& space, const procedures::Candidate& candidate) {
  const Heard& heard = space.heard;
  phy::Precoding precoding = phy::common_precoding(space.cell().ports);
  if (space.map == nullptr) {
    const auto place = phy::pdcch_place(*space.region, heard.format, candidate.first, candidate.level);
    receiver_.listen_to_cces(place, heard.grid, heard.estimate, precoding);
    return;
  }
  if (space.connection()->un->rpdcch.reference == un::RpdcchReference::dmrs) precoding.scheme = phy::Scheme::dmrs;
  const phy::DciPlace place = space.map->place(candidate, res_);
  if (space.counts_cces()) return receiver_.listen_to_cces(place, heard.grid, heard.estimate, precoding);
  receiver_.listen(place, heard.grid, heard.estimate, precoding);
}

// Moves the hit to the place that it was truly sent in, which on Un decides the PDSCH's REs. False for a chance pass.
bool DciSearch::settle_place(const Space& space, Hit& hit) {
  const procedures::Candidate passed = hit.candidate;
  phy::DciFit best = receiver_.fit(as_span(hit.bits), hit.rnti);
  const auto try_rivals = [&](const procedures::Candidates& rivals) {
    for (const procedures::Candidate& rival : rivals) {
      if (!space.confusable(passed, rival)) continue;
      listen(space, rival);
      const phy::DciFit fit = receiver_.fit(as_span(hit.bits), hit.rnti);
      if (fit.evidence <= best.evidence) continue;
      best = fit;
      hit.candidate = rival;
    }
  };
  try_rivals(space.candidates);
  // A place that is in both spaces ties, and so stays UE-specific, as TS 36.213 9.1.1 wants.
  const bool fits_common_space =
      hit.format == DciFormat::f1a && std::ssize(hit.bits) == procedures::dci_size(space.cell(), hit.format);
  if (space.region != nullptr && !passed.common && fits_common_space) {
    try_rivals(procedures::common_candidates(space.region->cell(), space.heard.format));
  }
  return best.credible;
}

void DciSearch::accept(const Space& space, const Hit& hit) {
  const auto group = hit.owner == no_connection ? group_format(space.search, hit.rnti) : std::nullopt;
  if (group && hit.format == DciFormat::f1a) {
    if (has_room_for(space.cell(), hit.rnti, false)) {
      found_.push_back({hit.rnti, no_connection, {.format = *group}, hit.bits, hit.candidate});
    }
    return;
  }
  const procedures::Connection* connection = hit.owner == no_connection ? nullptr : space.search.connections[hit.owner];
  const auto options = hit.candidate.common ? procedures::DciOptions{} : space.options();
  const auto dci = procedures::unpack_dci(space.cell(), hit.format, as_span(hit.bits), hit.rnti, options);
  std::optional<phy::PdschConfig> pdsch;
  bool sensible = false;
  if (dci && dci->is_assignment()) {
    pdsch = procedures::pdsch_for(space.heard.config, space.heard.format, hit.rnti, connection, *dci, hit.candidate);
    sensible = pdsch || procedures::confirms_pmi(space.cell(), *dci);
  } else if (dci) {
    sensible = connection != nullptr;
  }
  if (!sensible || space.slot == (dci->is_grant() ? Slot::first : Slot::second)) {
    ++senseless_;
  } else if (has_room_for(space.cell(), hit.rnti, dci->is_grant())) {
    found_.push_back({hit.rnti, hit.owner, *dci, hit.bits, hit.candidate, pdsch});
  }
}

}  // namespace lte_relay::ue
