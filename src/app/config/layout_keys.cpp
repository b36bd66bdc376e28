#include "app/config/layout_keys.hpp"

#include <fmt/core.h>

#include "settings/draft.hpp"
#include "settings/layout.hpp"

namespace lte_relay::config {
namespace {

const Number coordinate{-100'000, 100'000};
const Number length_number{0, 100'000};
const Number power_number{-30, 70};

// One number is x, with y = 0, so that a sweep can give a range of places.
void point_key(const Section& s, std::string_view name, Point& point, const Number& kind, std::string_view help,
               std::string_view follows = {}) {
  std::vector<double> values = {point.x, point.y};
  s.key(name, values, List{kind, 2}, help, follows);
  point = {values.front(), values.size() > 1 ? values.back() : 0};
}

void point_key(const Section& s, std::string_view name, std::optional<Point>& point, const Number& kind,
               std::string_view help, std::string_view follows) {
  std::vector<double> values;
  if (point) values = {point->x, point->y};
  s.key(name, values, List{kind, 2}, help, follows);
  if (!values.empty()) point = {values.front(), values.size() > 1 ? values.back() : 0};
}

void pattern_keys(const Section& s, std::string_view prefix, AntennaPattern& antenna, std::string_view help) {
  const auto key = [&](std::string_view name) { return fmt::format("{}{}", prefix, name); };
  s.key(key("antenna_dbi"), antenna.gain_dbi, Number{-30, 50}, help);
  s.key(key("beamwidth_deg"), antenna.beamwidth_deg, Maybe{Number{1, 360}, "none"},
        "The angle between that antenna's half-power points. None is omnidirectional.");
  s.key(key("front_to_back_db"), antenna.front_to_back_db, Number{0, 100},
        "The most by which that antenna's gain falls away from its best direction.");
}

void radio_keys(const Section& s, Site& site, std::string_view power_help) {
  s.key("power_dbm", site.power_dbm, power_number, power_help);
  pattern_keys(s, "", site.antenna, "The antenna's gain, in its best direction.");
  s.key("bearing_deg", site.antenna.bearing_deg, Number{-360, 360},
        "The direction in which the antenna points, clockwise from north.");
}

void noise_key(const Section& s, Site& site) {
  s.key("noise_figure_db", site.noise_figure_db, Number{0, 60}, "The receiver's noise above the thermal -174 dBm/Hz.");
}

void velocity_key(const Section& s, Site& site) {
  point_key(s, "velocity_m_s", site.velocity, Number{-1000, 1000}, "The node's speed to the east and to the north.");
}

void cell_keys(const Section& s, Site& site, std::string_view default_place = {}) {
  point_key(s, "at_m", site.at, coordinate, "The cell's place, east and north. One number is a place due east.",
            default_place);
  radio_keys(s, site, "The cell's transmit power over all ports, with every RE in use.");
}

void ue_keys(const Section& s, Site& site, std::string_view place_help) {
  point_key(s, "at_m", site.at, coordinate, place_help);
  velocity_key(s, site);
  radio_keys(s, site, "The UE's highest transmit power.");
  noise_key(s, site);
}

void relay_site_keys(const Section& s, RelaySite& relay) {
  cell_keys(s, relay.site, "backhaul.distance_m east of the donor");
  velocity_key(s, relay.site);
  noise_key(s, relay.site);
  s.key("backhaul_power_dbm", relay.backhaul_power_dbm, Maybe{power_number, "auto"},
        "The relay's highest transmit power toward the donor. Auto is power_dbm.");
  pattern_keys(s, "backhaul_", relay.backhaul_antenna, "The gain of the antenna that points at the donor.");
  s.key("isolation_db", relay.isolation_db, Number{0, 300},
        "The loss from either side's transmitter to the other side's receiver.");
  s.key("carrier_isolation_db", relay.carrier_isolation_db, Number{0, 300},
        "The loss that adds to isolation_db if the two sides have different carriers.");
}

void neighbour_keys(const Section& s, NeighbourSite& neighbour) {
  cell_keys(s, neighbour.site);
  s.key("load", neighbour.load, Number{0, 1}, "The share of its PRBs in use, each way. Its CRS is always sent.");
  s.key("pci", neighbour.pci, Maybe{Integer{0, 503}, "auto"},
        "The neighbour's physical cell identity. Auto keeps its CRS off the donor's subcarriers.");
  point_key(s, "ues_at_m", neighbour.ues_at, coordinate, "The place from which the neighbour's UEs transmit.",
            "a quarter of the way to the donor");
}

void drop_keys(const Section& s, UeDrop& drop) {
  s.key("count", drop.count, Integer{0, Layout::max_ues}, "How many UEs are placed at random.");
  ue_keys(s, drop.ue, "The centre of the area.");
  s.key("radius_m", drop.radius_m, length_number, "The radius of the area.");
  s.key("inner_radius_m", drop.inner_radius_m, length_number, "No UE is placed closer than this to the area's centre.");
  point_key(s, "size_m", drop.size_m, length_number,
            "Makes the area a rectangle of this width and height, in place of the radii.", "not a rectangle");
  s.key("speed_m_s", drop.speed_m_s, Number{0, 1000}, "The speed of each UE, in a random direction of its own.");
}

// An entry that is left out of the numbers takes the defaults.
template <typename Item, typename Define>
void list_keys(const Section& s, std::vector<Item>& items, int most, Define define) {
  s.numbered(most - 1, [&](std::string_view name, int index) {
    items.resize(index + 1);
    define(s[name], items[index]);
  });
}

void keys_within(const Section& s, Layout& layout) {
  using enum PathLoss;
  s.key("path_loss", layout.path_loss,
        Choice<PathLoss>{{{"tr36814", tr36814},
                          {"tr36814_los", tr36814_los},
                          {"tr36814_nlos", tr36814_nlos},
                          {"tr36814_likelier", tr36814_likelier},
                          {"free_space", free_space}}},
        "The path loss model. Tr36814 draws line of sight at random. Its variants assume it always, never, or where it "
        "is the likelier case.");
  s.key("shadowing", layout.shadowing, Boolean{}, "Adds log-normal shadowing of 8, 6 or 10 dB, by the kind of link.");
  s.key("correlation_m", layout.correlation_m, Number{1, 100'000},
        "The distance over which shadowing and line of sight change.");
  s.key("penetration_db", layout.penetration_db, Number{0, 100},
        "The loss of a building's wall, which is added on every link to a UE.");
  cell_keys(s["donor"], layout.donor);
  noise_key(s["donor"], layout.donor);
  list_keys(s["relays"], layout.relays, settings::max_relays, relay_site_keys);
  list_keys(s["ues"], layout.ues, Layout::max_ues,
            [](const Section& in, Site& ue) { ue_keys(in, ue, "The UE's place, east and north."); });
  s.optional("drop", layout.drop, "Adds UEs at random places, which follow from the seed.", drop_keys);
  list_keys(s["neighbours"], layout.neighbours, Layout::max_neighbours, neighbour_keys);
  s.key("relay_bias_db", layout.relay_bias_db, Number{-30, 30},
        "What a UE adds to a relay's RSRP when it chooses its cell.");
  s.key("hysteresis_db", layout.hysteresis_db, Number{0, 100},
        "How much better than its own cell another must be before a UE changes to it.");
  s.key("time_to_trigger_ms", layout.time_to_trigger_s, Number{0, 100'000, 1e-3},
        "For how long the other cell must have been that much better.");
  s.key("baseline", layout.baseline, Boolean{}, "Repeats each run without the relays, to show what they gain.");
}

}  // namespace

void layout_keys(const Section& s, SimSettings& sim) {
  std::optional<Layout> layout;
  if (sim.layout) layout = *sim.layout;
  s.optional("layout", layout,
             "Gives the nodes places and a link budget, which replace the SNRs and the counts of UEs.", keys_within);
  sim.layout = layout ? std::make_shared<const Layout>(std::move(*layout)) : nullptr;
}

}  // namespace lte_relay::config
