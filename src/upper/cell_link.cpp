#include "upper/cell_link.hpp"

#include <fmt/core.h>

#include "l1/procedures/connection_csi.hpp"
#include "l2/mac/enb/cell_plan.hpp"

namespace lte_relay::upper {

CellLink::CellLink(ue::Ue& entity, UeLayer& layer, StateLog& log, std::uint64_t seed)
    : entity_(entity), layer_(layer), log_(log), seed_(seed), reader_(entity), mac_(entity, *this, seed) {
  if (ue::Client* const blocks = layer.transport_block_handler()) mac_.pass_blocks_to(*blocks);
}

void CellLink::connect(const rrc::ConnectionRequest& request, std::optional<int> preamble,
                       const procedures::LinkConfig& capabilities) {
  capabilities_ = capabilities;
  mac_.configure(default_mac_config);
  mac_.connect(request, preamble);
  stage_ = Stage::accessing;
  log_.enter("random_access", "system information is read; making a random access");
}

void CellLink::assume_connected(const procedures::Connection& connection, Ticks timing_advance) {
  reader_.skip();
  mac_.set_common(information().rach, mac::default_link(information()));
  mac_.configure(default_mac_config);
  mac_.assume(connection, timing_advance);
  stage_ = Stage::connected;
}

mac::UeMac CellLink::make_mac(mac::UeMacClient& client) {
  mac::UeMac made(entity_, client, ((seed_ + 1) << 32) + macs_made_++);
  made.set_common(information().rach, mac::default_link(information()));
  return made;
}

void CellLink::decide(Subframe subframe) {
  heard_ = subframe;
  entity_.decide(heard(), *client_);
  reader_.tick(heard());
  mac_.tick(heard());
  if (stage_ == Stage::reading && !reader_.failure().empty()) lose(reader_.failure());
  if (stage_ == Stage::accessing && setup_timer_.expired(heard())) apply_setup();
}

void CellLink::broadcast_received(Rnti rnti, Subframe subframe, std::span<const Byte> message) {
  if (rnti == si_rnti) reader_.take(subframe, message);
  if (stage_ == Stage::reading && reader_.is_done()) {
    mac_.set_common(information().rach, mac::default_link(information()));
    stage_ = Stage::idle;
  }
  layer_.broadcast_received(rnti, subframe, message);
}

void CellLink::random_access_completed() {
  if (stage_ == Stage::accessing && !setup_timer_.is_running()) setup_timer_.start(heard(), rrc::longest_t300);
  layer_.random_access_completed();
}

void CellLink::ccch_received(Subframe subframe, std::span<const Byte> message) {
  if (stage_ == Stage::accessing && setup_message_.empty()) {
    setup_message_.assign(message.begin(), message.end());
    setup_timer_.start(subframe, rrc::setup_delay);
  }
  layer_.ccch_received(subframe, message);
}

// A link that is connected may yet be heard again. Its layer knows how long to wait for that.
void CellLink::random_access_problem(std::string_view why) {
  if (stage_ == Stage::accessing) {
    was_unanswered_ = true;
    lose(why);
  }
  layer_.random_access_problem(why);
}

void CellLink::apply_setup() {
  procedures::Connection changed = connection();
  changed.link.category = capabilities_.category;
  changed.link.max_rank = capabilities_.max_rank;
  changed.link.enable_64qam = capabilities_.enable_64qam && information().enable_64qam;
  changed.link.dci = capabilities_.dci;

  const auto setup = rrc::read_connection_setup(setup_message_, {changed.link});
  if (!setup) {
    lose("random access failed at Msg4: it holds no RRCConnectionSetup that we can follow");
    return;
  }
  changed.link = setup->link;
  if (setup->csi_rs || setup->zero_power_csi_rs) {
    phy::CellConfig config = entity_.config();
    config.csi_rs = setup->csi_rs;
    config.zero_power_csi_rs = setup->zero_power_csi_rs;
    entity_.reconfigure(config);
  }
  if (const auto why = procedures::why_no_csi(entity_.config(), changed)) {
    log_.note("unsupported", fmt::format("the cell asks for reports that will not be sent: {}", *why), true);
    changed.link.csi.periodic.reset();
    changed.link.csi.aperiodic.reset();
  }
  mac_.set_connection(changed);
  stage_ = Stage::connected;
  log_.enter("connected", fmt::format("connected with RNTI {:#06x}, timing advance {:.1f} us", changed.rnti.value,
                                      1e6 * to_seconds(timing_advance())));
}

void CellLink::lose(std::string_view why) {
  stage_ = Stage::lost;
  why_lost_ = why;
}

}  // namespace lte_relay::upper
