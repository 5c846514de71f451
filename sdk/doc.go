// Package sdk is the contract between the gridhull host and a method.
//
// The host assembles a [Problem] and hands it to a [Method], which answers with a [Result] and may
// call back through [Host]. A plugin's main function passes its method to plugin.Serve.
//
// The package holds plain data and interfaces and imports only the standard library. Network data
// is in per unit and radians. Inputs and outputs are in the units that users see.
package sdk
