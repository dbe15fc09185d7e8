// Written by `npm run generate`. Do not edit.
/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
import type { TypedDocumentNode as DocumentNode } from '@graphql-typed-document-node/core';
/** The direction of one term of an order. */
export type SortDirection =
  /** Smallest first, with null before every value. */
  | 'ASC'
  /** Greatest first, with null after every value. */
  | 'DESC';

/** Conditions on one value, all of which must hold. */
export type StringFilter = {
  /** Equal to this. `eq: null` matches where there is no value. */
  eq?: string | null | undefined;
  /** The exact opposite of `eq`, so it matches null too. */
  ne?: string | null | undefined;
  /** Equal to one of these. An empty list matches nothing. */
  in?: Array<string> | null | undefined;
  /** The exact opposite of `in`, so it matches null too. */
  notIn?: Array<string> | null | undefined;
  /** Less than this. Never matches null. */
  lt?: string | null | undefined;
  /** At most this. Never matches null. */
  lte?: string | null | undefined;
  /** Greater than this. Never matches null. */
  gt?: string | null | undefined;
  /** At least this. Never matches null. */
  gte?: string | null | undefined;
  /** Starts with this text. */
  startsWith?: string | null | undefined;
  /** Has this text anywhere in it. */
  contains?: string | null | undefined;
  /** Whether there is no value. */
  isNull?: boolean | null | undefined;
};

/** Conditions on one value, all of which must hold. */
export type FloatFilter = {
  /** Equal to this. `eq: null` matches where there is no value. */
  eq?: number | null | undefined;
  /** The exact opposite of `eq`, so it matches null too. */
  ne?: number | null | undefined;
  /** Equal to one of these. An empty list matches nothing. */
  in?: Array<number> | null | undefined;
  /** The exact opposite of `in`, so it matches null too. */
  notIn?: Array<number> | null | undefined;
  /** Less than this. Never matches null. */
  lt?: number | null | undefined;
  /** At most this. Never matches null. */
  lte?: number | null | undefined;
  /** Greater than this. Never matches null. */
  gt?: number | null | undefined;
  /** At least this. Never matches null. */
  gte?: number | null | undefined;
  /** Whether there is no value. */
  isNull?: boolean | null | undefined;
};

/** Conditions on `Airport.location`, all of which must hold. An unset variable leaves its condition out. */
export type AirportLocationWhere = {
  /** Conditions on `Airport.location.lat`. */
  lat?: FloatFilter | null | undefined;
  /** Conditions on `Airport.location.lon`. */
  lon?: FloatFilter | null | undefined;
  /** Whether there is no value. */
  isNull?: boolean | null | undefined;
  /** All of these hold. */
  and?: Array<AirportLocationWhere> | null | undefined;
  /** At least one of these holds. */
  or?: Array<AirportLocationWhere> | null | undefined;
  /** This does not hold. */
  not?: AirportLocationWhere | null | undefined;
};

/** Conditions on `Airport`, all of which must hold. An unset variable leaves its condition out. */
export type AirportWhere = {
  /** Conditions on `Airport.iata`. */
  iata?: StringFilter | null | undefined;
  /** Conditions on `Airport.name`. */
  name?: StringFilter | null | undefined;
  /** Conditions on `Airport.city`. */
  city?: StringFilter | null | undefined;
  /** Conditions on `Airport.state`. */
  state?: StringFilter | null | undefined;
  /** Conditions on `Airport.country`. */
  country?: StringFilter | null | undefined;
  /** Conditions on `Airport.location`. */
  location?: AirportLocationWhere | null | undefined;
  /** All of these hold. */
  and?: Array<AirportWhere> | null | undefined;
  /** At least one of these holds. */
  or?: Array<AirportWhere> | null | undefined;
  /** This does not hold. */
  not?: AirportWhere | null | undefined;
  /** Conditions on the `routes` whose `source` is this document. */
  routesOut?: RouteConnectionWhere | null | undefined;
  /** Conditions on the `routes` whose `target` is this document. */
  routesIn?: RouteConnectionWhere | null | undefined;
  /** Conditions on the `flights` whose `from` is this document. */
  departures?: FlightConnectionWhere | null | undefined;
  /** Conditions on the `flights` whose `to` is this document. */
  arrivals?: FlightConnectionWhere | null | undefined;
  /** Only directly under a relation: whether the relation leads to no document. */
  isNull?: boolean | null | undefined;
};

/** Conditions on one value, all of which must hold. */
export type IntFilter = {
  /** Equal to this. `eq: null` matches where there is no value. */
  eq?: number | null | undefined;
  /** The exact opposite of `eq`, so it matches null too. */
  ne?: number | null | undefined;
  /** Equal to one of these. An empty list matches nothing. */
  in?: Array<number> | null | undefined;
  /** The exact opposite of `in`, so it matches null too. */
  notIn?: Array<number> | null | undefined;
  /** Less than this. Never matches null. */
  lt?: number | null | undefined;
  /** At most this. Never matches null. */
  lte?: number | null | undefined;
  /** Greater than this. Never matches null. */
  gt?: number | null | undefined;
  /** At least this. Never matches null. */
  gte?: number | null | undefined;
  /** Whether there is no value. */
  isNull?: boolean | null | undefined;
};

/** Conditions on `Route`, all of which must hold. An unset variable leaves its condition out. */
export type RouteWhere = {
  /** Conditions on `Route.origin`. */
  origin?: StringFilter | null | undefined;
  /** Conditions on `Route.destination`. */
  destination?: StringFilter | null | undefined;
  /** Conditions on `Route.miles`. */
  miles?: IntFilter | null | undefined;
  /** Conditions on `Route.flightCount`. */
  flightCount?: IntFilter | null | undefined;
  /** All of these hold. */
  and?: Array<RouteWhere> | null | undefined;
  /** At least one of these holds. */
  or?: Array<RouteWhere> | null | undefined;
  /** This does not hold. */
  not?: RouteWhere | null | undefined;
  /** The `Airport` exists, and meets these conditions. */
  source?: AirportWhere | null | undefined;
  /** The `Airport` exists, and meets these conditions. */
  target?: AirportWhere | null | undefined;
};

/** Conditions on one value, all of which must hold. */
export type DateTimeFilter = {
  /** Equal to this. `eq: null` matches where there is no value. */
  eq?: string | null | undefined;
  /** The exact opposite of `eq`, so it matches null too. */
  ne?: string | null | undefined;
  /** Equal to one of these. An empty list matches nothing. */
  in?: Array<string> | null | undefined;
  /** The exact opposite of `in`, so it matches null too. */
  notIn?: Array<string> | null | undefined;
  /** Less than this. Never matches null. */
  lt?: string | null | undefined;
  /** At most this. Never matches null. */
  lte?: string | null | undefined;
  /** Greater than this. Never matches null. */
  gt?: string | null | undefined;
  /** At least this. Never matches null. */
  gte?: string | null | undefined;
  /** Whether there is no value. */
  isNull?: boolean | null | undefined;
};

/** Conditions on `Flight`, all of which must hold. An unset variable leaves its condition out. */
export type FlightWhere = {
  /** Conditions on `Flight.id`. */
  id?: IntFilter | null | undefined;
  /** Conditions on `Flight.date`. */
  date?: DateTimeFilter | null | undefined;
  /** Conditions on `Flight.delay`. */
  delay?: IntFilter | null | undefined;
  /** Conditions on `Flight.distance`. */
  distance?: IntFilter | null | undefined;
  /** Conditions on `Flight.origin`. */
  origin?: StringFilter | null | undefined;
  /** Conditions on `Flight.destination`. */
  destination?: StringFilter | null | undefined;
  /** All of these hold. */
  and?: Array<FlightWhere> | null | undefined;
  /** At least one of these holds. */
  or?: Array<FlightWhere> | null | undefined;
  /** This does not hold. */
  not?: FlightWhere | null | undefined;
  /** The `Airport` exists, and meets these conditions. */
  from?: AirportWhere | null | undefined;
  /** The `Airport` exists, and meets these conditions. */
  to?: AirportWhere | null | undefined;
};

/** One term of an order: a single field of `Flight`, and its direction. */
export type FlightOrderBy = {
  /** Order by `Flight.id`. */
  id?: SortDirection | null | undefined;
  /** Order by `Flight.date`. */
  date?: SortDirection | null | undefined;
  /** Order by `Flight.delay`. */
  delay?: SortDirection | null | undefined;
  /** Order by `Flight.distance`. */
  distance?: SortDirection | null | undefined;
  /** Order by `Flight.origin`. */
  origin?: SortDirection | null | undefined;
  /** Order by `Flight.destination`. */
  destination?: SortDirection | null | undefined;
};

/** Changes to `Flight`. A field that is left out stays, null clears an optional one, and a list is replaced whole. */
export type FlightPatch = {
  /** When the flight left. The source gives no time zone, so its times are kept as UTC. */
  date?: string | null | undefined;
  /** Minutes late, or negative if early. */
  delay?: number | null | undefined;
  /** Miles flown. */
  distance?: number | null | undefined;
  /** The code of the airport that the flight left. */
  origin?: string | null | undefined;
  /** The code of the airport that the flight reached. */
  destination?: string | null | undefined;
};

/** Conditions on the `routes` that refer to a document. */
export type RouteConnectionWhere = {
  /** At least one of them meets all of these conditions. */
  some?: RouteWhere | null | undefined;
  /** Whether there are none. */
  isEmpty?: boolean | null | undefined;
};

/** Conditions on the `flights` that refer to a document. */
export type FlightConnectionWhere = {
  /** At least one of them meets all of these conditions. */
  some?: FlightWhere | null | undefined;
  /** Whether there are none. */
  isEmpty?: boolean | null | undefined;
};

export type DepartureFragment = { __typename: 'Flight', id: number, _version: number, date: string, delay: number, distance: number, origin: string, destination: string };

export type AirportsQueryVariables = Exact<{ [key: string]: never; }>;


export type AirportsQuery = { origins: { __typename: 'AirportConnection', nodes: Array<{ __typename: 'Airport', _id: string, iata: string, name: string, city: string | null }> }, destinations: { __typename: 'AirportConnection', nodes: Array<{ __typename: 'Airport', _id: string, iata: string, name: string, city: string | null }> } };

export type PlaceFragment = { __typename: 'Airport', _id: string, iata: string, name: string, city: string | null };

export type PageSubscriptionVariables = Exact<{
  where: FlightWhere;
  orderBy: Array<FlightOrderBy> | FlightOrderBy;
  first: number;
  offset: number;
}>;


export type PageSubscription = { flights: { __typename: 'FlightConnection', totalCount: number, nodes: Array<{ __typename: 'Flight', id: number, _version: number, date: string, delay: number, distance: number, origin: string, destination: string }> } };

export type DelaysSubscriptionVariables = Exact<{
  where: FlightWhere;
}>;


export type DelaysSubscription = { flights: { __typename: 'FlightConnection', totalCount: number, avg: { __typename: 'FlightAverages', delay: number | null }, max: { __typename: 'FlightValues', delay: number | null }, groups: Array<{ __typename: 'FlightGroup', totalCount: number, key: { __typename: 'FlightValues', delay: number | null } }> } };

export type SaveFlightMutationVariables = Exact<{
  id: number;
  set: FlightPatch;
  version: number;
}>;


export type SaveFlightMutation = { updateFlight: { __typename: 'Flight', id: number, _version: number, date: string, delay: number, distance: number, origin: string, destination: string } };

export const DepartureFragmentDoc = {"kind":"Document","definitions":[{"kind":"FragmentDefinition","name":{"kind":"Name","value":"Departure"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Flight"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"_version"}},{"kind":"Field","name":{"kind":"Name","value":"date"}},{"kind":"Field","name":{"kind":"Name","value":"delay"}},{"kind":"Field","name":{"kind":"Name","value":"distance"}},{"kind":"Field","name":{"kind":"Name","value":"origin"}},{"kind":"Field","name":{"kind":"Name","value":"destination"}}]}}]} as unknown as DocumentNode<DepartureFragment, unknown>;
export const PlaceFragmentDoc = {"kind":"Document","definitions":[{"kind":"FragmentDefinition","name":{"kind":"Name","value":"Place"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Airport"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"_id"}},{"kind":"Field","name":{"kind":"Name","value":"iata"}},{"kind":"Field","name":{"kind":"Name","value":"name"}},{"kind":"Field","name":{"kind":"Name","value":"city"}}]}}]} as unknown as DocumentNode<PlaceFragment, unknown>;
export const AirportsDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"query","name":{"kind":"Name","value":"Airports"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","alias":{"kind":"Name","value":"origins"},"name":{"kind":"Name","value":"airports"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"departures"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"isEmpty"},"value":{"kind":"BooleanValue","value":false}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"first"},"value":{"kind":"IntValue","value":"1000"}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"nodes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"Place"}}]}}]}},{"kind":"Field","alias":{"kind":"Name","value":"destinations"},"name":{"kind":"Name","value":"airports"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"arrivals"},"value":{"kind":"ObjectValue","fields":[{"kind":"ObjectField","name":{"kind":"Name","value":"isEmpty"},"value":{"kind":"BooleanValue","value":false}}]}}]}},{"kind":"Argument","name":{"kind":"Name","value":"first"},"value":{"kind":"IntValue","value":"1000"}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"nodes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"Place"}}]}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"Place"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Airport"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"_id"}},{"kind":"Field","name":{"kind":"Name","value":"iata"}},{"kind":"Field","name":{"kind":"Name","value":"name"}},{"kind":"Field","name":{"kind":"Name","value":"city"}}]}}]} as unknown as DocumentNode<AirportsQuery, AirportsQueryVariables>;
export const PageDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"subscription","name":{"kind":"Name","value":"Page"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"where"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"FlightWhere"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"orderBy"}},"type":{"kind":"NonNullType","type":{"kind":"ListType","type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"FlightOrderBy"}}}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"first"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"offset"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"flights"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"Variable","name":{"kind":"Name","value":"where"}}},{"kind":"Argument","name":{"kind":"Name","value":"orderBy"},"value":{"kind":"Variable","name":{"kind":"Name","value":"orderBy"}}},{"kind":"Argument","name":{"kind":"Name","value":"first"},"value":{"kind":"Variable","name":{"kind":"Name","value":"first"}}},{"kind":"Argument","name":{"kind":"Name","value":"offset"},"value":{"kind":"Variable","name":{"kind":"Name","value":"offset"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"totalCount"}},{"kind":"Field","name":{"kind":"Name","value":"nodes"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"Departure"}}]}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"Departure"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Flight"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"_version"}},{"kind":"Field","name":{"kind":"Name","value":"date"}},{"kind":"Field","name":{"kind":"Name","value":"delay"}},{"kind":"Field","name":{"kind":"Name","value":"distance"}},{"kind":"Field","name":{"kind":"Name","value":"origin"}},{"kind":"Field","name":{"kind":"Name","value":"destination"}}]}}]} as unknown as DocumentNode<PageSubscription, PageSubscriptionVariables>;
export const DelaysDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"subscription","name":{"kind":"Name","value":"Delays"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"where"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"FlightWhere"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"flights"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"where"},"value":{"kind":"Variable","name":{"kind":"Name","value":"where"}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"totalCount"}},{"kind":"Field","name":{"kind":"Name","value":"avg"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"delay"}}]}},{"kind":"Field","name":{"kind":"Name","value":"max"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"delay"}}]}},{"kind":"Field","name":{"kind":"Name","value":"groups"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"by"},"value":{"kind":"ListValue","values":[{"kind":"EnumValue","value":"delay"}]}},{"kind":"Argument","name":{"kind":"Name","value":"first"},"value":{"kind":"IntValue","value":"1000"}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"key"},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"delay"}}]}},{"kind":"Field","name":{"kind":"Name","value":"totalCount"}}]}}]}}]}}]} as unknown as DocumentNode<DelaysSubscription, DelaysSubscriptionVariables>;
export const SaveFlightDocument = {"kind":"Document","definitions":[{"kind":"OperationDefinition","operation":"mutation","name":{"kind":"Name","value":"SaveFlight"},"variableDefinitions":[{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"id"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"Int"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"set"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"FlightPatch"}}}},{"kind":"VariableDefinition","variable":{"kind":"Variable","name":{"kind":"Name","value":"version"}},"type":{"kind":"NonNullType","type":{"kind":"NamedType","name":{"kind":"Name","value":"DocumentVersion"}}}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"updateFlight"},"arguments":[{"kind":"Argument","name":{"kind":"Name","value":"id"},"value":{"kind":"Variable","name":{"kind":"Name","value":"id"}}},{"kind":"Argument","name":{"kind":"Name","value":"set"},"value":{"kind":"Variable","name":{"kind":"Name","value":"set"}}},{"kind":"Argument","name":{"kind":"Name","value":"ifVersion"},"value":{"kind":"Variable","name":{"kind":"Name","value":"version"}}},{"kind":"Argument","name":{"kind":"Name","value":"merge"},"value":{"kind":"BooleanValue","value":true}}],"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"FragmentSpread","name":{"kind":"Name","value":"Departure"}}]}}]}},{"kind":"FragmentDefinition","name":{"kind":"Name","value":"Departure"},"typeCondition":{"kind":"NamedType","name":{"kind":"Name","value":"Flight"}},"selectionSet":{"kind":"SelectionSet","selections":[{"kind":"Field","name":{"kind":"Name","value":"id"}},{"kind":"Field","name":{"kind":"Name","value":"_version"}},{"kind":"Field","name":{"kind":"Name","value":"date"}},{"kind":"Field","name":{"kind":"Name","value":"delay"}},{"kind":"Field","name":{"kind":"Name","value":"distance"}},{"kind":"Field","name":{"kind":"Name","value":"origin"}},{"kind":"Field","name":{"kind":"Name","value":"destination"}}]}}]} as unknown as DocumentNode<SaveFlightMutation, SaveFlightMutationVariables>;
