#pragma once

#include <cmath>
#include <utility>

namespace prismflow {
/// A point or vector of the plane, for code that compiles without deal.II's headers.
struct Vec2 {
  double x = 0;
  double y = 0;

  double operator[](const unsigned int d) const { return d == 0 ? x : y; }
};

inline Vec2 operator+(const Vec2 a, const Vec2 b) { return {a.x + b.x, a.y + b.y}; }

inline Vec2 operator-(const Vec2 a, const Vec2 b) { return {a.x - b.x, a.y - b.y}; }

inline Vec2 operator*(const double s, const Vec2 a) { return {s * a.x, s * a.y}; }

inline Vec2 operator/(const Vec2 a, const double s) { return {a.x / s, a.y / s}; }

inline Vec2 &operator+=(Vec2 &a, const Vec2 b) { return a = a + b; }

inline double dot(const Vec2 a, const Vec2 b) { return a.x * b.x + a.y * b.y; }

inline double cross(const Vec2 a, const Vec2 b) { return a.x * b.y - a.y * b.x; }

inline double norm(const Vec2 a) { return std::sqrt(dot(a, a)); }

/// The vector turned clockwise by a right angle: the outward normal of an anticlockwise tangent.
inline Vec2 turn_right(const Vec2 a) { return {a.y, -a.x}; }

/// The smallest axis-parallel box around the points that were added.
struct Box {
  Vec2 lower = {HUGE_VAL, HUGE_VAL};
  Vec2 upper = {-HUGE_VAL, -HUGE_VAL};

  void add(const Vec2 p) {
    lower = {std::fmin(lower.x, p.x), std::fmin(lower.y, p.y)};
    upper = {std::fmax(upper.x, p.x), std::fmax(upper.y, p.y)};
  }

  double diameter() const { return norm(upper - lower); }

  bool contains(const Vec2 p, const double margin) const {
    return p.x >= lower.x - margin && p.x <= upper.x + margin && p.y >= lower.y - margin &&
           p.y <= upper.y + margin;
  }
};
} // namespace prismflow
